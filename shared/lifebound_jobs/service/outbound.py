"""Calls to other systems go only to hosts that the operator has listed."""

import ipaddress
import ssl
from collections.abc import Sequence
from functools import cache

import httpx

from lifebound.errors import InputError
from lifebound.version import __version__

_DEFAULT_PORTS = {"http": 80, "https": 443}


def allowed_url(address: str, hosts: Sequence[str], *, setting: str, field: str) -> httpx.URL:
    """Parse an address and refuse it unless ``hosts`` lists it as ``host``, ``host:port`` or ``*.domain``.

    The parser is the one that makes the call, so the host that is checked is the host that is reached.
    """
    try:
        url = httpx.URL(address)
        host = url.raw_host.decode("ascii").lower()
    except (httpx.InvalidURL, ValueError):
        raise InputError("invalid_value", f"{field} is not a valid URL.", field=field) from None
    if url.scheme not in _DEFAULT_PORTS or not host or not 0 < (url.port or 1) < 2**16:
        raise InputError("invalid_value", f"{field} must be an http:// or https:// address.", field=field)
    if url.userinfo:
        raise InputError("invalid_value", f"{field} must not hold a user name or password.", field=field)
    host = f"[{host}]" if ":" in host else host
    names = (host, f"{host}:{url.port or _DEFAULT_PORTS[url.scheme]}")
    if not any(_matches(name, entry.lower()) for name in names for entry in hosts):
        raise InputError(
            "host_not_allowed",
            f"{names[1]} is not on this service's allow-list. The operator can add it to {setting}.",
            field=field,
        )
    return url


def _matches(name: str, entry: str) -> bool:
    return name.endswith(entry[1:]) if entry.startswith("*.") else name == entry


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@cache
def _system_trust() -> ssl.SSLContext:
    """The machine's own certificates, since plants often run a private authority."""
    return ssl.create_default_context()


def outbound_client(timeout: float) -> httpx.Client:
    """A client that follows no redirect and takes no proxy or password from the environment."""
    return httpx.Client(
        timeout=timeout,
        follow_redirects=False,
        trust_env=False,
        verify=_system_trust(),
        headers={"User-Agent": f"Lifebound/{__version__}"},
    )
