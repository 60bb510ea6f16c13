"""OAuth 2.0's client credentials grant (RFC 6749, section 4.4)."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import httpx

from lifebound_jobs.service.sources.pull import Session, SourceError
from lifebound_jobs.service.sources.remote import Remote, Vendor

_ISSUER = Vendor(
    "The token service",
    lambda body: f"{body['error']} {body.get('error_description', '')}",
    bad_credentials=("invalid_client", "unauthorized_client"),
)


class TokenRemote(Remote):
    """A system that takes bearer tokens, which ``issuer`` gives out. A long sync may outlast several."""

    def __init__(self, vendor: Vendor, base: httpx.URL, session: Session, issuer: "Issuer") -> None:
        super().__init__(vendor, base, {}, [], session)
        self._issuer, self._has_token = issuer, False

    def get(self, url: httpx.URL, form: Mapping[str, str] | None = None) -> Any:
        if self._has_token:
            try:
                return super().get(url, form)
            except SourceError as error:
                if error.code != "source_credentials_rejected":
                    raise
        token = self._issuer.token(self.session)
        self.present({"Authorization": f"Bearer {token}"}, [token])
        self._has_token = True
        return super().get(url, form)


@dataclass(frozen=True)
class Issuer:
    url: httpx.URL
    headers: Mapping[str, str] = field(repr=False)
    """With the client's credentials."""
    hidden: Sequence[str] = field(repr=False)
    scope: str | None

    def token(self, session: Session) -> str:
        form = {"grant_type": "client_credentials"} | ({"scope": self.scope} if self.scope else {})
        with closing(Remote(_ISSUER, self.url, self.headers, self.hidden, session)) as remote:
            match remote.get(self.url, form):
                case {"access_token": str(token)} if token and token.isascii() and token.isprintable():
                    return token
            raise remote.garbled("a reply with no access_token. Check the source's token_url")
