"""Who is calling, and whether they may.

Everything is closed unless it is listed as public here: reading needs the ``read`` role and any other method needs
``submit``. A route that needs more adds ``ADMIN_ONLY``. The caller is known before any of the body is read.
"""

import hmac
from http import HTTPStatus
from urllib.parse import quote, urlsplit

from fastapi import Depends, Request
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from lifebound.errors import LifeboundError
from lifebound_gateway.dependencies import TheCaller
from lifebound_gateway.errors import error_response, is_console_visit
from lifebound_jobs.contract.problems import ServiceError
from lifebound_jobs.service import keys
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import DATABASE_ERRORS
from lifebound_jobs.service.keys import Caller, Role
from lifebound_jobs.service.outbound import is_loopback

SESSION_COOKIE = "lifebound_session"
SIGN_IN = "/sign-in"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

_NEEDS_NO_DATABASE = ("/healthz", "/readyz")
_ASSETS = "/static/"
_PROXY_HEADERS = ("forwarded", "via", "x-real-ip", "x-original-url", "x-arr-log-id", "cf-connecting-ip")
_NEEDS_NO_KEY = (SIGN_IN, "/sign-out")


class UnauthenticatedError(ServiceError):
    status = HTTPStatus.UNAUTHORIZED


class ForbiddenError(ServiceError):
    status = HTTPStatus.FORBIDDEN


def require_role(caller: Caller, role: Role) -> None:
    if not caller.may(role):
        raise ForbiddenError("forbidden", f"This needs the {role} role, and the key {caller.name!r} has {caller.role}.")


async def _require_admin(caller: TheCaller) -> None:
    require_role(caller, "admin")


ADMIN_ONLY = Depends(_require_admin)


async def check_csrf(request: Request) -> None:
    """A write that rides on the session cookie must carry that session's token, in a header or a form field."""
    session = getattr(request.state, "session", None)
    if session is None or request.method in SAFE_METHODS:
        return
    sent = request.headers.get("X-CSRF-Token") or (await request.form()).get("csrf_token")
    if not isinstance(sent, str) or not hmac.compare_digest(sent.encode(), keys.csrf_token(session).encode()):
        raise ForbiddenError("csrf_failed", "The form has expired. Reload the page and try again.")


class AccessControl:
    """Sets ``request.state.caller``, and ``request.state.session`` for a caller known by the console's cookie."""

    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self.app = app
        self.backend = backend

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        respond = self.app
        if (
            scope["type"] == "http"
            and scope["path"] not in _NEEDS_NO_DATABASE
            and not scope["path"].startswith(_ASSETS)
        ):
            request = Request(scope)
            try:
                await run_in_threadpool(self._admit, request)
            except (LifeboundError, *DATABASE_ERRORS) as error:
                if isinstance(error, UnauthenticatedError) and is_console_visit(request):
                    wanted = scope["path"] + ("?" + scope["query_string"].decode("latin-1")).rstrip("?")
                    back = f"?next={quote(wanted, safe='')}" if request.method == "GET" else ""
                    respond = RedirectResponse(SIGN_IN + back, HTTPStatus.SEE_OTHER)
                else:
                    respond = await error_response(request, error)
        await respond(scope, receive, send)

    def _admit(self, request: Request) -> None:
        request.state.session = None
        request.state.caller = caller = self._identify(request)
        if request.method not in SAFE_METHODS and (caller is None or caller is keys.LOCAL or request.state.session):
            self._check_origin(request)
        if request.scope["path"] in _NEEDS_NO_KEY:
            return
        if caller is None:
            raise UnauthenticatedError("unauthenticated", "Send a valid API key as 'Authorization: Bearer KEY'.")
        require_role(caller, "read" if request.method in SAFE_METHODS else "submit")

    def _identify(self, request: Request) -> Caller | None:
        scheme, _, key = request.headers.get("Authorization", "").partition(" ")
        session = request.cookies.get(SESSION_COOKIE)
        with self.backend.database.read() as connection:
            if scheme.lower() == "bearer" and (caller := keys.caller_with_key(connection, key.strip())):
                return caller
            if session and (caller := keys.caller_with_session(connection, session)):
                request.state.session = session
                return caller
            if keys.keys_exist(connection):
                return None
        if sign := self._sign_of_distance(request):
            raise ForbiddenError(
                "loopback_only",
                f"With no API key this service answers only at localhost, and {sign}. "
                "Make one with `lifebound keys create`.",
            )
        self._check_origin(request)
        return keys.LOCAL

    def _sign_of_distance(self, request: Request) -> str | None:
        """What shows that the caller may not be at this machine. A proxy on it calls from loopback too."""
        peer = request.client.host if request.client else "localhost"
        # A web page can point its own name at 127.0.0.1, so the name that the browser used must be a loopback one.
        if not is_loopback(_host_name(f"//{request.headers.get('Host', '')}")) or not is_loopback(peer):
            return "this call came from elsewhere"
        if any(name in _PROXY_HEADERS or name.startswith("x-forwarded-") for name in request.headers):
            return "this call came through a proxy"
        # A bare proxy_pass adds no header and rewrites Host, but nginx then speaks HTTP/1.0, as no current client does.
        if request.scope["http_version"] == "1.0":
            return "a call in HTTP/1.0 is taken to have come through a proxy"
        referrer = request.headers.get("Referer")
        if (
            request.headers.get("Sec-Fetch-Site") == "same-origin"
            and referrer
            and not is_loopback(_host_name(referrer))
        ):
            return "this browser knows it by another name"
        if (public := self.backend.settings.public_url) and not is_loopback(_host_name(public)):
            return "LIFEBOUND_PUBLIC_URL says that others can reach it"
        return None

    def _check_origin(self, request: Request) -> None:
        origin = request.headers.get("Origin")
        ours = (request.headers.get("Host", ""), urlsplit(self.backend.settings.public_url).netloc)
        if origin is not None and origin.lower().partition("://")[2] not in {host.lower() for host in ours if host}:
            raise ForbiddenError("foreign_origin", "Pages from other sites may not call this service.")


def _host_name(address: str) -> str:
    try:
        return urlsplit(address).hostname or ""
    except ValueError:
        return ""
