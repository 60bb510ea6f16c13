"""Calls to other systems go only to hosts that the operator has listed."""

import ipaddress
import ssl
import time
from collections.abc import Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import cache

import httpx

from lifebound.errors import InputError
from lifebound.version import __version__
from lifebound_jobs.service.settings import Settings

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
    if not _is_listed(url, hosts):
        raise InputError(
            "host_not_allowed",
            f"{_names(url)[1]} is not on this service's allow-list. The operator can add it to {setting}.",
            field=field,
        )
    return url


def _names(url: httpx.URL) -> tuple[str, str]:
    host = url.raw_host.decode("ascii").lower()
    host = f"[{host}]" if ":" in host else host
    return host, f"{host}:{url.port or _DEFAULT_PORTS[url.scheme]}"


def _is_listed(url: httpx.URL, hosts: Sequence[str]) -> bool:
    return any(_matches(name, entry.lower()) for name in _names(url) for entry in hosts)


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


def outbound_client(settings: Settings, url: httpx.URL, timeout: float) -> httpx.Client:
    """A client for ``url``'s host. It follows no redirect, and takes no proxy or password from the environment."""
    proxy = None
    if settings.proxy_url and not (is_loopback(url.host) or _is_listed(url, settings.proxy_bypass_hosts)):
        address = httpx.URL(settings.proxy_url.get_secret_value())
        proxy = httpx.Proxy(address, ssl_context=_system_trust() if address.scheme == "https" else None)
    return httpx.Client(
        timeout=timeout,
        follow_redirects=False,
        trust_env=False,
        proxy=proxy,
        verify=_system_trust(),
        headers={"User-Agent": f"Lifebound/{__version__}"},
    )


def asked_pause(reply: httpx.Response) -> float:
    """In seconds. Retry-After holds those or a date."""
    asked = reply.headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        return float(asked) if asked.isdecimal() else parsedate_to_datetime(asked).timestamp() - time.time()
    return 0
