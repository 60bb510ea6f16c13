"""Refuse an oversized or malformed request before anything parses it."""

import numpy as np
from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lifebound.errors import InputError
from lifebound_gateway.errors import error_response
from lifebound_jobs.contract.limits import Limits

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{},"'))
_CHUNK = 2**20
_VALUES_A_ROW = 10
_ROOM_FOR_OPTIONS = 1000


def check_json_shape(body: bytes, limits: Limits) -> None:
    """Parsed JSON takes many times the memory of its text, so its depth and size are counted first."""
    structure = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    in_string, depth, containers, values = False, 0, 0, 0
    for start in range(0, len(structure), _CHUNK):
        marks = np.frombuffer(structure[start : start + _CHUNK], np.uint8)
        quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
        opens = ((marks == ord("[")) | (marks == ord("{"))) & ~quoted
        closes = ((marks == ord("]")) | (marks == ord("}"))) & ~quoted
        depths = depth + np.cumsum(opens) - np.cumsum(closes)
        limits.require("nesting", int(depths.max()))
        in_string, depth = bool(quoted[-1]), int(depths[-1])
        containers += int(np.count_nonzero(opens))
        values += int(np.count_nonzero((marks == ord(",")) & ~quoted))
    limits.require("rows", max(containers, values // _VALUES_A_ROW) - _ROOM_FOR_OPTIONS)


class RequestLimits:
    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self.app = app
        self.limits = limits

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        request = Request(scope, receive)
        try:
            if "\0" in scope["path"] or b"%00" in scope["query_string"]:
                raise InputError("invalid_value", "An address must not hold a NUL character.")
            unread: list[Message] = [{"type": "http.request", "body": await self._body(request)}]
        except InputError as error:
            await (await error_response(request, error))(scope, receive, send)
            return
        except ClientDisconnect:
            return

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await self.app(scope, replay, send)

    async def _body(self, request: Request) -> bytes:
        declared = request.headers.get("Content-Length", "")
        self.limits.require("body_bytes", int(declared) if declared.isdecimal() else 0)
        chunks, size = [], 0
        async for chunk in request.stream():
            size += len(chunk)
            self.limits.require("body_bytes", size)
            chunks.append(chunk)
        body = b"".join(chunks)
        if "json" in request.headers.get("Content-Type", "") or request.scope["path"] == "/v1/jobs":
            if size > _CHUNK:
                await run_in_threadpool(check_json_shape, body, self.limits)
            else:
                check_json_shape(body, self.limits)
        return body
