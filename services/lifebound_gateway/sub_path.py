"""Serve below the path of LIFEBOUND_PUBLIC_URL, as at https://plant.example.com/lifebound.

Routes and pages are written as if at the root. The path is taken off each request that has it, and put on the
addresses in each answer, so a proxy may pass it on or strip it.
"""

import re

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The templates escape every quote in users' text, so this matches only their own attributes.
_ADDRESS = re.compile(rb'(\s(?:href|src|action|formaction|data-follow)="|\sdata-[a-z-]+="(?=/jobs/|/v1/))/(?!/)')


class SubPath:
    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app, self.prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        if f"{scope['path']}/".startswith(f"{self.prefix}/"):
            scope = {**scope, "path": scope["path"].removeprefix(self.prefix) or "/"}
        held: list[Message] = []

        async def send_below(message: Message) -> None:
            if message["type"] == "http.response.start":
                if self._readdress(MutableHeaders(scope=message)) and scope["method"] != "HEAD":
                    held.append(message)
                    return
            elif held:
                held.append(message)
                if message.get("more_body"):
                    return
                start, *parts = held
                page = _ADDRESS.sub(rb"\g<1>%b/" % self.prefix.encode(), b"".join(part["body"] for part in parts))
                MutableHeaders(scope=start)["Content-Length"] = str(len(page))
                await send(start)
                message = {"type": "http.response.body", "body": page}
            await send(message)

        await self.app(scope, receive, send_below)

    def _readdress(self, headers: MutableHeaders) -> bool:
        """True if the body is a page."""
        if headers.get("Location", "").startswith("/"):
            headers["Location"] = self.prefix + headers["Location"]
        # Other programs on the same host are not to be sent the session.
        for index, (name, value) in enumerate(headers.raw):
            if name == b"set-cookie":
                headers.raw[index] = name, re.sub(rb"; Path=/(?=;|$)", b"; Path=" + self.prefix.encode(), value)
        return headers.get("Content-Type", "").startswith("text/html")
