"""The `comparison` job."""

from collections.abc import Iterator

from lifebound_jobs.kinds.comparison import steps
from lifebound_jobs.kinds.comparison.examples import EXAMPLES
from lifebound_jobs.kinds.comparison.request import ComparisonRequest
from lifebound_jobs.kinds.comparison.result import ComparisonResult
from lifebound_jobs.kinds.comparison.view import present
from lifebound_jobs.kinds.comparison.wording import named_ratios
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Kind
from lifebound_jobs.kinds.regression.wording import followed

MOST_FOLLOWED = 10


def conclusions(result: ComparisonResult) -> Iterator[Conclusions]:
    """The ratios, and then each group."""
    ratios = [each for pair in result.pairs for each in named_ratios(pair)]
    yield Conclusions(figures=dict(ratios[:MOST_FOLLOWED]))
    for group in result.groups:
        yield Conclusions(key={result.by: group.name}, figures=followed(group))


KIND = Kind(
    title="Comparison of groups",
    request=ComparisonRequest,
    result=ComparisonResult,
    examples=EXAMPLES,
    check=steps.check,
    split=steps.split,
    run=steps.run,
    reduce=steps.reduce,
    view=present,
    conclusions=conclusions,
)
