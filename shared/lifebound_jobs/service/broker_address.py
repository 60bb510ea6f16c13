"""The broker's URL, read once for both of its clients.

redis-py and Celery's kombu each have a parser, and the two disagree: on a password or database in the query, on how
``ssl_cert_reqs`` is spelt, and on whether ``rediss://`` checks a certificate at all.
"""

import socket
import ssl
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote, urlsplit

from redis.connection import parse_url

from lifebound.errors import InputError

_TUNING = ("socket_timeout", "socket_connect_timeout", "socket_keepalive", "health_check_interval", "client_name")
_KEEPALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPALIVE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
"""Each system has some of these. They keep a firewall from forgetting an idle connection, and find one that it has."""


@dataclass(frozen=True, repr=False)
class BrokerAddress:
    host: str
    port: int
    path: str | None
    """Of a Unix socket, in place of the host and port."""
    db: int
    username: str | None
    password: str | None
    tls: dict[str, Any] = field(default_factory=dict)
    tuning: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, url: str) -> Self:
        """No message repeats a part of the URL that may be a password."""
        try:
            parts: dict[str, Any] = dict(parse_url(url))  # type: ignore[no-untyped-call]
            if "path" not in parts:
                int(urlsplit(url).path.strip("/") or 0)
            db = int(parts.pop("virtual_host", parts.pop("db", 0)))
        except ValueError:
            raise _refused(
                "cannot be read. Write redis://:PASSWORD@HOST:PORT/NUMBER, the password percent-encoded"
            ) from None
        parts.pop("connection_class", None)
        address = cls(
            host=parts.pop("host", "localhost"),
            port=int(parts.pop("port", 6379)),
            path=parts.pop("path", None),
            db=db,
            username=parts.pop("username", None),
            password=parts.pop("password", None),
            tls=_tls(parts) if url.startswith("rediss:") else {},
            tuning={name: parts.pop(name) for name in _TUNING if name in parts},
        )
        if any(name.startswith("ssl_") for name in parts):
            raise _refused("has ssl_ options, which need rediss://")
        return address

    def options(self, timeout: float) -> dict[str, Any]:
        """For a connection that must not hang, however the network fails."""
        keepalive = {getattr(socket, name): value for name, value in _KEEPALIVE.items() if hasattr(socket, name)}
        tcp = {"socket_keepalive": True, "socket_keepalive_options": keepalive}
        timeouts = {"socket_timeout": timeout, "socket_connect_timeout": timeout}
        return timeouts | ({} if self.path else tcp) | self.tuning

    def for_redis(self, timeout: float) -> dict[str, Any]:
        """The keywords of ``redis.Redis``."""
        place = {"unix_socket_path": self.path} if self.path else {"host": self.host, "port": self.port}
        account = {"db": self.db, "username": self.username, "password": self.password}
        # The ledger makes up for whatever fails, so no call is worth repeating.
        return place | account | {"ssl": bool(self.tls), "retry": None} | self.tls | self.options(timeout)

    def for_celery(self) -> dict[str, Any]:
        """The settings for reading and for writing, which unlike ``broker_url`` no CELERY_BROKER_URL overrides."""
        account = f"{quote(self.username or '', safe='')}:{quote(self.password or '', safe='')}@"
        host = f"[{self.host}]" if ":" in self.host else self.host
        url = f"redis://{account}{host}:{self.port}/{self.db}"
        if self.path:
            url = f"redis+socket://{account}{quote(self.path)}?virtual_host={self.db}"
        return {"broker_read_url": url, "broker_write_url": url, "broker_use_ssl": self.tls or False}


def _tls(parts: dict[str, Any]) -> dict[str, Any]:
    """The certificate and its name are checked unless the URL says otherwise."""
    asked = f"CERT_{parts.pop('ssl_cert_reqs', 'required').upper().removeprefix('CERT_')}"
    if asked not in ssl.VerifyMode.__members__:
        raise _refused("must have ssl_cert_reqs=required, optional or none")
    checks_name = parts.pop("ssl_check_hostname", True) and asked != "CERT_NONE"
    others = {name: parts.pop(name) for name in list(parts) if name.startswith("ssl_")}
    return {"ssl_cert_reqs": ssl.VerifyMode[asked], "ssl_check_hostname": checks_name} | others


def _refused(reason: str) -> InputError:
    return InputError("invalid_setting", f"LIFEBOUND_BROKER_URL {reason}.")
