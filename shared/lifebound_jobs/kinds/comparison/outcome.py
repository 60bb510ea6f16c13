"""The library's comparison as a job's result."""

from collections.abc import Iterator

from lifebound.regression.comparison import Comparing
from lifebound.regression.verdict import GroupComparison
from lifebound_jobs.kinds.comparison.result import ComparisonResult
from lifebound_jobs.kinds.regression.figures import line_of
from lifebound_jobs.kinds.regression.outcome import fields_of
from lifebound_jobs.kinds.regression.result import FittedLine
from lifebound_jobs.kinds.sharding import Context


def result_of(comparison: GroupComparison, context: Context) -> ComparisonResult:
    comparing = comparison._comparing
    return ComparisonResult.of(
        context.echo,
        **fields_of(comparison, context),
        longest_time=float(comparing.rows.age.max()),
        lines=list(_lines(comparing)),
    )


def _lines(comparing: Comparing) -> Iterator[FittedLine]:
    for group, name in enumerate(comparing.names):
        fit, cell = comparing.fit_of(group) or (comparing.fits.common, 0)
        location = float(fit.location(fit.matrix[cell], cell)) if comparing.fits.estimable[group] else None
        yield line_of(name, comparing.rows.take(comparing.rows.cell == group), location, fit, cell)
