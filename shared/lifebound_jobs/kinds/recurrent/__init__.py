"""The `recurrent` job, for assets that are repaired. Its compiled parts load only when a model is fitted."""

from collections.abc import Iterator

from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Kind
from lifebound_jobs.kinds.recurrent import steps
from lifebound_jobs.kinds.recurrent.examples import EXAMPLES
from lifebound_jobs.kinds.recurrent.request import RecurrentRequest
from lifebound_jobs.kinds.recurrent.result import RecurrentRecord, RecurrentResult
from lifebound_jobs.kinds.recurrent.view import figures, present
from lifebound_jobs.kinds.recurrent.wording import misfits


def _conclusions(result: RecurrentResult) -> Iterator[Conclusions]:
    records: list[tuple[dict[str, str], RecurrentRecord]] = [(group.key, group) for group in result.groups]
    for key, record in records or [({}, result)]:
        shape = None if misfits(record) else record.parameters.shape
        followed = dict(figures(record, result, most_ages=5))
        yield Conclusions(key=key, shape=shape, failures=record.failures, figures=followed)


KIND = Kind(
    title="Repaired assets",
    request=RecurrentRequest,
    result=RecurrentResult,
    examples=EXAMPLES,
    check=steps.read,
    split=steps.split,
    run=steps.run,
    reduce=steps.reduce,
    view=present,
    conclusions=_conclusions,
)
