"""How every kind cuts its work into shards, and hands what it has read on to reduce."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self

from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.contract.schema import Advice, JobRequest, JobResult, echo
from lifebound_jobs.kinds.kind import Outcome, Work
from lifebound_jobs.tables.reading import Origin, Reading

SHARD_SECONDS = 1.0
MOST_IN_A_SHARD = 2**19
FEWEST_IN_A_SHARD = 32
"""Each shard first fits the data themselves, which costs as much as several replicates."""

_RESULT = "result"


class Span(Meta):
    """A shard: the replicates, or other numbered pieces of work, from ``start`` to just before ``stop``."""

    start: int
    stop: int
    task: tuple[str | int, ...] = ()
    """Which of a job's simulations they belong to, if it has several."""


def is_small(seconds: float) -> bool:
    """Whether so much work is done sooner by reduce than by shards."""
    return seconds < SHARD_SECONDS


def spans(replicates: int, seconds_each: float, *task: str | int) -> list[Packet]:
    """Shards of equal size. ``seconds_each`` is reckoned from the data, never timed, so that a cut repeats."""
    count = min(
        max(math.ceil(replicates * seconds_each / SHARD_SECONDS), math.ceil(replicates / MOST_IN_A_SHARD)),
        math.ceil(replicates / FEWEST_IN_A_SHARD),
    )
    return [
        Span(start=replicates * index // count, stop=replicates * (index + 1) // count, task=task).packet()
        for index in range(count)
    ]


class Context(Meta):
    """What a result repeats of its request and its data. Only split sees those, so it passes this to reduce."""

    echo: dict[str, Any]
    reading: Reading | None = None
    source: dict[str, Any] = {}
    """The fields of the provenance that identify the data."""
    warnings: list[Advice] = []

    @classmethod
    def of_job(
        cls, request: JobRequest, origin: Origin | None, *, unit: str | None = None, warnings: Iterable[object] = ()
    ) -> Self:
        """``unit`` is that of the data as they were read. ``warnings`` follow the reader's own."""
        return cls(
            echo=echo(request) | {"unit": unit or request.unit},
            reading=origin.reading if origin else None,
            source=origin.provenance if origin else {},
            warnings=[Advice.model_validate(each) for each in (*(origin.warnings if origin else ()), *warnings)],
        )


def finished(result: JobResult, files: Mapping[str, bytes] | None = None) -> Work:
    """For a kind whose split has nothing left to hand out. Its reduce is ``outcome_of``."""
    return Work(Packet(), for_reduce=Packet().with_files({**(files or {}), _RESULT: result.model_dump_json().encode()}))


def outcome_of(result: type[JobResult], shared: Packet, parts: Iterable[Packet]) -> Outcome:
    files = shared.files()
    return Outcome(result.model_validate_json(files.pop(_RESULT)), files)
