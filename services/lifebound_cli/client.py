"""A typed client for a Lifebound service."""

import base64
import json
import os
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx
from pydantic import ValidationError

from lifebound.errors import InputError, LifeboundError
from lifebound.results import Advice
from lifebound_jobs.contract.problems import Problem, ProblemError
from lifebound_jobs.contract.resources import Job
from lifebound_jobs.files import read_file

__all__ = ["Client", "Job", "Upload"]

_RETRY_DELAYS = (0.2, 0.5, 1, 2, 4, 8)
_PASSING_STATUSES = (502, 503, 504)


@dataclass(frozen=True, kw_only=True)
class Upload:
    """The dataset's version after an upload, and what the upload did to it."""

    name: str
    version: int
    rows: int
    changed: bool
    """False if nothing was new, in which case no version was made."""
    added: int
    removed: int
    warnings: tuple[Advice, ...]


class Client:
    """
    >>> with Client("http://127.0.0.1:8000") as client:
    ...     client.upload("valves", "valves.csv")
    ...     job = client.wait(client.submit({"kind": "life", "data": {"dataset": "valves"}}).id)
    ...     result = client.result(job.id)

    The key is ``api_key``, or else ``LIFEBOUND_API_KEY``. Errors are ``lifebound.LifeboundError``, with the service's
    code, field, row and column. A call that is safe to repeat rides out a short outage.
    """

    def __init__(self, url: str, *, api_key: str | None = None, timeout: float = 120) -> None:
        key = (api_key or os.environ.get("LIFEBOUND_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("invalid_value", "That is not a Lifebound API key.", field="api_key")
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            raise InputError("invalid_value", f"{url!r} is not a service's address.", field="url") from None
        self._http = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=timeout,
            # A proxy set for the machine cannot reach the machine's own loopback address.
            trust_env=base.host not in ("localhost", "127.0.0.1", "::1"),
        )
        self._has_answered = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(self, job: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Queue a job. It is queued once however often the call has to be repeated."""
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        reply = self._send("POST", "/v1/jobs", repeatable=True, document=job, headers=headers)
        return Job.model_validate_json(reply.content)

    def job(self, job_id: str) -> Job:
        return Job.model_validate_json(self._send("GET", _job_path(job_id)).content)

    def wait(
        self, job_id: str, *, timeout: float | None = None, progress: Callable[[int, int], None] | None = None
    ) -> Job:
        """The job once it has succeeded, failed or been cancelled. ``progress`` is told (shards done, in all)."""
        started = time.monotonic()
        while True:
            left = float("inf") if timeout is None else max(0, started + timeout - time.monotonic())
            reply = self._send("GET", _job_path(job_id), params={"wait": min(left, 0.5 if progress else 20)})
            job = Job.model_validate_json(reply.content)
            if job.finished:
                return job
            if left == 0:
                raise TimeoutError(f"Job {job_id} is still {job.status} after {timeout} s.")
            if progress:
                progress(job.shards.done, job.shards.total)

    def result(self, job_id: str) -> dict[str, Any]:
        """A finished job's result. For a failed job this raises the reason."""
        result: dict[str, Any] = self._send("GET", f"{_job_path(job_id)}/result").json()
        return result

    def download(self, job_id: str, name: str) -> bytes:
        """One of ``Job.files``."""
        return self._send("GET", f"{_job_path(job_id)}/files/{quote(name, safe='')}").content

    def report(self, job_id: str, *, format: str = "pdf", group: int | None = None) -> bytes:
        """A finished job's report, as ``pdf`` or ``html``. ``group`` is the position of one of a fleet's groups."""
        path = f"{_job_path(job_id)}/report.{quote(format, safe='')}"
        return self._send("GET", path, params={} if group is None else {"group": group}).content

    def cancel(self, job_id: str) -> Job:
        return Job.model_validate_json(self._send("POST", f"{_job_path(job_id)}/cancel", repeatable=True).content)

    def upload(
        self,
        name: str,
        data: str | os.PathLike[str] | bytes | Sequence[Mapping[str, Any]],
        *,
        append: bool = False,
        by_id: bool = False,
        layout: str | None = None,
        observed_until: str | date | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Upload:
        """Make a dataset's next version from a file's path, a file's bytes or a list of rows.

        With ``append`` the rows that are new are added; with ``by_id`` too, an order's rows replace those stored under
        its ID. ``options`` say how to read the table, as in a job's ``data``: ``{"date_order": "dmy"}``.
        """
        table = {**(options or {}), **_table(data)}
        change = {"data": table, "layout": layout, "observed_until": observed_until, "by_id": by_id}
        path = f"/v1/datasets/{quote(name, safe='')}/append" if append else "/v1/datasets"
        saved = self._send("POST", path, repeatable=True, document=change if append else change | {"name": name}).json()
        return Upload(
            **{field: saved["dataset"][field] for field in ("name", "version", "rows")},
            **{field: saved[field] for field in ("changed", "added", "removed")},
            warnings=tuple(Advice(warning["code"], warning["message"]) for warning in saved["warnings"]),
        )

    def _send(
        self, method: str, path: str, *, repeatable: bool = False, document: object = None, **options: Any
    ) -> httpx.Response:
        if document is not None:
            options["content"] = json.dumps(document, default=_plain)
            options["headers"] = {"Content-Type": "application/json", **options.get("headers", {})}
        delays = list(_RETRY_DELAYS) if repeatable or method == "GET" else []
        while True:
            try:
                reply = self._http.request(method, path, **options)
            except httpx.TransportError as error:
                # An address that has never answered is more likely mistyped than restarting.
                if not delays or not self._has_answered:
                    address = self._http.base_url.copy_with(userinfo=b"")
                    raise LifeboundError(
                        "unreachable", f"No Lifebound service answers at {address}: {error}"
                    ) from error
            else:
                self._has_answered = True
                if reply.is_success:
                    return reply
                if not delays or reply.status_code not in _PASSING_STATUSES:
                    raise _error_in(reply)
            time.sleep(delays.pop(0))


def _table(data: str | os.PathLike[str] | bytes | Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    if isinstance(data, str | os.PathLike):
        return _table(read_file(Path(data), "data")) | {"filename": Path(data).name}
    return {"content": base64.b64encode(data).decode()} if isinstance(data, bytes) else {"rows": list(data)}


def _plain(value: Any) -> object:
    """What programs have at hand that JSON lacks: dates, other mappings, and numpy's numbers and arrays."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError("invalid_value", f"A {type(value).__name__} cannot be sent as JSON.")


def _job_path(job_id: str) -> str:
    return f"/v1/jobs/{quote(job_id, safe='')}"


def _error_in(reply: httpx.Response) -> LifeboundError:
    try:
        return ProblemError(Problem.model_validate_json(reply.content))
    except ValidationError:
        return LifeboundError(
            "unexpected_reply", f"{reply.url.host} answered {reply.status_code}, and not as Lifebound."
        )
