"""Reading pages of JSON from a maintenance system, with patience, and with the secret kept to one origin."""

import json
import logging
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

import httpx

from lifebound_jobs.service.outbound import asked_pause, outbound_client
from lifebound_jobs.service.settings import read_settings
from lifebound_jobs.service.sources.pull import Session, SourceError

log = logging.getLogger(__name__)

Entry = Mapping[str, Any]

LONGEST_PAUSE_SECONDS = 300
"""A system that asks for a longer one is left alone until the next sync."""
_READINGS = 3
_LONGEST_COMPLAINT = 300
_PASSING_FAULTS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


@dataclass(frozen=True)
class Vendor:
    name: str
    complaint: Callable[[Any], object]
    """The system's own words in an error's body. May raise if the body has another shape."""
    bad_credentials: Sequence[str] = ()
    """Codes in a complaint that mean rejected credentials, whatever the status."""


class Page(NamedTuple):
    entries: Sequence[Entry]
    total: int | None
    """Over all pages, if the system says."""


class _PassingError(Exception):
    def __init__(self, code: str, reason: str, pause: float = 0) -> None:
        self.code, self.reason, self.pause = code, reason, pause


class Remote:
    """``headers`` carry the credentials, and ``hidden`` are their spellings, which no message may hold."""

    def __init__(
        self, vendor: Vendor, base: httpx.URL, headers: Mapping[str, str], hidden: Sequence[str], session: Session
    ) -> None:
        self.vendor, self.session = vendor, session
        self._base = base
        self._hidden: list[str] = []
        self._client = outbound_client(read_settings(), base, session.settings.timeout_seconds)
        self.present({"Accept": "application/json", **headers}, hidden)

    def present(self, headers: Mapping[str, str], hidden: Sequence[str]) -> None:
        """Send these from now on."""
        self._client.headers.update(headers)
        self._hidden += hidden

    def close(self) -> None:
        self._client.close()

    def address(self, route: str, options: Mapping[str, object]) -> httpx.URL:
        # Neither system can be relied on to read + as a space.
        query = urlencode(
            {name: value for name, value in options.items() if value is not None}, safe="$,", quote_via=quote
        )
        return httpx.URL(f"{str(self._base).rstrip('/')}/{route}?{query}")

    def following(self, current: httpx.URL, link: object, kept: Sequence[str]) -> httpx.URL:
        """A next-page link's query on the route that was asked for, with the ``kept`` options if it dropped them.

        Nothing else of the link is used. Behind a proxy it names an inner host, and Maximo's path may lead to
        ``/oslc``, which takes no API key.
        """
        try:
            target = current.join(str(link))
        except (httpx.InvalidURL, ValueError):
            raise self.garbled("a link to the next page that is no address") from None
        dropped = {name: current.params[name] for name in kept if name in current.params and name not in target.params}
        query = b"&".join(filter(None, [target.query, urlencode(dropped).encode()]))
        return current.copy_with(query=query)

    def garbled(self, what: str) -> SourceError:
        return SourceError("source_bad_reply", f"{self.vendor.name} sent {self._quoted(what)}.")

    def get(self, url: httpx.URL, form: Mapping[str, str] | None = None) -> Any:
        """The reply's JSON; None if it has no body. A ``form`` is posted, and must be safe to repeat."""
        delays = list(self.session.settings.retry_seconds)
        while True:
            try:
                return self._get_once(url, form)
            except _PassingError as fault:
                message = f"{self.vendor.name} at {_origin(self._base)} {fault.reason}"
                if not delays or fault.pause > min(LONGEST_PAUSE_SECONDS, self.session.seconds_left()):
                    raise SourceError(fault.code, message) from None
                # The jitter parts schedules that fired together.
                pause = max(fault.pause, delays.pop(0) * random.uniform(1, 1.25))
            log.warning("%s Trying again in %.1f s.", message, pause)
            self.session.stopped.wait(pause)

    def _get_once(self, url: httpx.URL, form: Mapping[str, str] | None) -> Any:
        timeout = min(self.session.settings.timeout_seconds, self.session.seconds_left())
        body = bytearray()
        try:
            with self._client.stream("POST" if form else "GET", url, data=form, timeout=timeout) as reply:
                for chunk in reply.iter_bytes():
                    body += chunk
                    self.session.limits.require("upload_bytes", len(body), field="page_size")
                    self.session.seconds_left()
        except httpx.TimeoutException:
            raise _PassingError("source_timeout", f"did not answer within {timeout:.3g} s.") from None
        except httpx.HTTPError as error:
            raise _PassingError("source_unreachable", f"could not be read: {self._quoted(str(error))}.") from None
        if not reply.is_success:
            raise self._refusal(reply, body)
        try:
            return json.loads(body) if body.strip() else None
        except (ValueError, RecursionError):
            raise self.garbled("something other than JSON, perhaps a sign-in page. Check the source's url") from None

    def _refusal(self, reply: httpx.Response, body: bytearray) -> Exception:
        status, name, complaint = reply.status_code, self.vendor.name, ""
        with suppress(ValueError, RecursionError, LookupError, TypeError):
            complaint = self._quoted(str(self.vendor.complaint(json.loads(body))))
        answer = f"{status}: {complaint}" if complaint else str(status)
        if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) or any(
            code in complaint for code in self.vendor.bad_credentials
        ):
            # Trying again could lock the account.
            return SourceError(
                "source_credentials_rejected",
                f"{name} rejected the credentials ({answer}). Have the operator check that the secret is current, "
                f"and that its user may read {reply.url.path}.",
                field="secret",
            )
        if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
            advice = "Have the operator check the user and password in LIFEBOUND_PROXY_URL."
            return SourceError("source_unreachable", f"The proxy answered {status}. {advice}")
        if status in _PASSING_FAULTS or reply.is_server_error:
            return _PassingError("source_unavailable", f"answered {answer}.", asked_pause(reply))
        if reply.is_redirect:
            advice = "Redirects are not followed. It may be a sign-in page: check the url and the credentials."
            return SourceError("source_redirected", f"{name} answered {status}. {advice}", field="url")
        return SourceError("source_refused", f"{name} refused the request for {reply.url.path} ({answer}).")

    def _quoted(self, text: str) -> str:
        """Another system's words, which may repeat what it was sent."""
        for secret in self._hidden:
            text = text.replace(secret, "***")
        printable = "".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_COMPLAINT])
        return " ".join(printable.split()).rstrip(".")

    def collect(self, pages: Callable[[], Iterator[Page]], key: Sequence[str], wanted: Sequence[str]) -> list[Entry]:
        """Every entry once, with its ``wanted`` fields.

        Both systems run the query anew for each page, so an entry that leaves the list makes the reader skip another.
        The totals show it, and the list is then read again.
        """
        for _ in range(_READINGS):
            found, totals = self._read(pages(), key, wanted)
            if self.session.sampling or not totals or (totals == sorted(totals) and len(found) >= totals[0]):
                return found
        raise SourceError(
            "source_incomplete",
            f"{self.vendor.name} gave {len(found):,} of the {totals[0]:,} entries that it counted, in each of "
            f"{_READINGS} readings. Its list may be changing as it is read, or be cut short by a limit of its own.",
        )

    def _read(self, pages: Iterator[Page], key: Sequence[str], wanted: Sequence[str]) -> tuple[list[Entry], list[int]]:
        found: dict[tuple[str, ...], Entry] = {}
        totals, fruitless = [], 0
        for entries, total in pages:
            known = len(found)
            for entry in entries:
                if not isinstance(entry, dict) or not entry.get(key[0]):
                    raise self.garbled(f"an entry with no {key[0]}. Check that the source names the right object")
                identity = tuple(str(entry.get(name)) for name in key)
                found[identity] = {name: entry[name] for name in (*key, *wanted) if entry.get(name) not in (None, "")}
            self.session.limits.require("rows", len(found))
            totals += [] if total is None else [total]
            fruitless = 0 if len(found) > known else fruitless + 1
            if fruitless > _READINGS:
                raise self.garbled("page after page with nothing new on it")
            if self.session.sampling and found:
                break
        return list(found.values()), totals


def count_in(value: object) -> int | None:
    return int(str(value)) if str(value).isdecimal() else None


def _origin(url: httpx.URL) -> str:
    return f"{url.scheme}://{url.netloc.decode(errors='replace')}"
