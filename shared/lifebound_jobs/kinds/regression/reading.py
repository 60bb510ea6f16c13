"""What a regression and a comparison both do with a job: read its lives, and cut its replicates into shards."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from lifebound.regression.rows import Rows
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.kind import Work
from lifebound_jobs.kinds.sharding import is_small, spans
from lifebound_jobs.kinds.splits import rows_of_lives
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

if TYPE_CHECKING:
    from lifebound.inference.calibration import Part
    from lifebound.regression.bounding import Bounding

ROW_SECONDS = 1e-7
"""A replicate counts against the limit on work as so many rows."""


class _Count(Meta):
    replicates: int


def read_lives(
    data: DataSpec, history: HistoryOptions, unit: str | None, environment: Environment
) -> tuple[Lives, Rows]:
    """The rows are the lives in their own order, each a cell."""
    lives = lives_of(load(data, environment), environment, history=history, unit=unit)
    if not lives.failed.any():
        lives.life_data()  # It explains a history whose failures came at unknown ages.
    return lives, rows_of_lives(lives)


def pooling_warnings(lives: Lives, columns: Sequence[str]) -> Iterator[Advice]:
    if lives.mode and len(modes := set(lives.mode.texts(lives.failed)) - {""}) > 1:
        yield Advice(
            code="modes_pooled",
            message=f"The {len(modes)} failure modes are pooled, though each may answer to stress or to its group in "
            "its own way. To study one, give the others the status suspension.",
        )
    if lives.history:
        yield from lives.group_warnings([name for name in columns if _is_text(lives, name)])


def _is_text(lives: Lives, name: str) -> bool:
    return (found := lives.records.find(name)) is not None and not isinstance(found, str)


def work_of(shared: Packet, bounding: "Bounding", for_reduce: Packet, limits: Limits) -> Work:
    """A small job has no shard, and reduce does it whole."""
    limits.require("replicates", bounding.replicates, field="replicates")
    seconds = bounding.replicates * bounding.seconds
    limits.require("work", seconds / ROW_SECONDS, field="replicates")
    shards = [] if is_small(seconds) else spans(bounding.replicates, bounding.seconds)
    return Work(shared, shards, for_reduce.merged(_Count(replicates=bounding.replicates).packet()))


def parts_of(bounding: "Bounding", shared: Packet, arriving: Iterable[Packet]) -> Iterable["Part"]:
    """Those of the shards, or if there were none, ones that are run here."""
    bounding.replicates = _Count.of(shared).replicates
    return [part.arrays for part in arriving] or bounding.parts()


def rows_in(packet: Packet) -> Rows:
    return Rows._make(packet.arrays[name] for name in Rows._fields)
