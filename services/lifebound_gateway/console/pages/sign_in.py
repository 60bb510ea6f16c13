"""Exchange an API key for a session cookie, so that the key itself is not kept in the browser."""

import re
from http import HTTPStatus

from fastapi import APIRouter, Request, Response

from lifebound_gateway.access import SESSION_COOKIE, SIGN_IN
from lifebound_gateway.console.forms.form import Posted, Queried
from lifebound_gateway.console.rendering import go_to, page
from lifebound_gateway.dependencies import TheBackend
from lifebound_jobs.service import keys

router = APIRouter()


def _own_page(address: str) -> str:
    """Browsers read a backslash as a slash and drop blanks, either of which could make a path into another site."""
    return address if re.fullmatch(r"/(?!/)[^\\\x00-\x20]*", address) else "/"


@router.get(SIGN_IN)
def sign_in_page(request: Request, form: Queried) -> Response:
    if request.state.caller is keys.LOCAL:
        return go_to(_own_page(form["next"]))
    return page(request, "sign_in.html", next=_own_page(form["next"]), refused=False)


@router.post(SIGN_IN)
def sign_in(request: Request, backend: TheBackend, form: Posted) -> Response:
    with backend.database.read() as connection:
        caller = keys.caller_with_key(connection, form["key"].strip())
    if caller is None:
        return page(request, "sign_in.html", status=HTTPStatus.FORBIDDEN, next=_own_page(form["next"]), refused=True)
    with backend.database.write() as transaction:
        if request.state.session:
            keys.close_session(transaction, request.state.session)
        session = keys.open_session(transaction, caller)
    response = go_to(_own_page(form["next"]))
    # Behind a proxy that ends TLS, only the browser's Origin or the operator's setting shows it.
    addresses = (str(request.url), request.headers.get("Origin") or backend.settings.public_url)
    secure = any(address.startswith("https:") for address in addresses)
    life = int(keys.SESSION_LIFE.total_seconds())
    response.set_cookie(SESSION_COOKIE, session, max_age=life, secure=secure, httponly=True, samesite="lax")
    return response


@router.post("/sign-out")
def sign_out(request: Request, backend: TheBackend) -> Response:
    if request.state.session:
        with backend.database.write() as transaction:
            keys.close_session(transaction, request.state.session)
    response = go_to(SIGN_IN)
    response.delete_cookie(SESSION_COOKIE)
    response.headers["Clear-Site-Data"] = '"cache"'
    return response
