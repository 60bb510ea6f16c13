"""The `comparison` job."""

from collections.abc import Iterator

from lifebound_jobs.kinds.comparison import steps
from lifebound_jobs.kinds.comparison.examples import EXAMPLES
from lifebound_jobs.kinds.comparison.request import ComparisonRequest
from lifebound_jobs.kinds.comparison.result import ComparisonResult
from lifebound_jobs.kinds.comparison.view import present
from lifebound_jobs.kinds.comparison.wording import named_ratios, standing_ratios
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Kind
from lifebound_jobs.kinds.regression.wording import followed, inverse

MOST_FOLLOWED = 10


def conclusions(result: ComparisonResult) -> Iterator[Conclusions]:
    """The ratios, and then each group."""
    ratios = [each for pair in result.pairs for each in named_ratios(pair)]
    claims = {
        f"{longer} lasts longer than {shorter}" + f" at {life}" * bool(pair.b_life_ratios): figure
        for pair in result.pairs
        for life, ratio in standing_ratios(pair)
        for longer, shorter, figure in ((pair.second, pair.first, ratio), (pair.first, pair.second, inverse(ratio)))
    }
    failures = sum(group.failures for group in result.groups)
    yield Conclusions(figures=dict(ratios[:MOST_FOLLOWED]), ratios=claims, failures=failures)
    for group in result.groups:
        yield Conclusions(
            key={result.by: group.name}, figures=followed(group), b_lives=group.b_lives, failures=failures
        )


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
