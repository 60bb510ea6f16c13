"""What a job kind is. The in-process runner and the workers call the same three pure functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Cell, JobRequest, JobResult
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.presentation.view import Column, View

Request = TypeVar("Request", bound=JobRequest)
Result = TypeVar("Result", bound=JobResult)


@dataclass(frozen=True)
class Work:
    """A job cut into shards of about 0.2 to 2 s each. With no shard, ``reduce`` does it all."""

    shared: Packet
    """Given to every ``run`` and to ``reduce``."""
    shards: Sequence[Packet] = ()
    for_reduce: Packet = field(default_factory=Packet)
    """Merged into ``shared`` for ``reduce`` alone: the place for anything large that no shard needs."""


@dataclass(frozen=True)
class Outcome:
    result: JobResult
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Downloads that go with the result, by file name."""


@dataclass(frozen=True)
class Items(Generic[Result]):
    """A long list in a result, which is stored item by item so that it can be paged, sorted and exported."""

    name: str
    summarise: Callable[[Mapping[str, Any]], dict[str, Cell]]
    """One item, as JSON, to its flat row in a table."""
    columns: Callable[[Result], dict[str, Column]]
    """Which cells of that row the console shows, and how."""


@dataclass(frozen=True)
class Example:
    title: str
    job: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[Request, Result]):
    title: str
    request: type[Request]
    result: type[Result]
    examples: Sequence[Example]
    """Complete jobs with their data inline, for the API reference and the console."""
    check: Callable[[Request, Environment], object]
    """Raises ``InputError`` for what can be refused at once. The gateway calls it, so it compiles nothing."""
    split: Callable[[Request, Environment], Work]
    """Gets a request whose seeds and dataset versions are filled in. It must not rely on ``check`` having run."""
    run: Callable[[Packet, Packet], Packet] = Packet.merged
    """(shared, shard) to that shard's part. A kind that makes no shard has no need of it."""
    reduce: Callable[[Packet, Iterable[Packet]], Outcome]
    """(shared, parts in shard order) to the outcome. The parts load one at a time and can be read once."""
    view: Callable[[Result], View]
    conclusions: Callable[[Result], Iterable[Conclusions]] = lambda result: ()
    """What a schedule compares from one run to the next, a group at a time."""
    items: Items[Result] | None = None
