"""The library's comparison, seen as a job's result is."""

from lifebound.regression.verdict import GroupComparison
from lifebound_jobs.kinds.comparison.outcome import result_of
from lifebound_jobs.kinds.comparison.view import present
from lifebound_jobs.kinds.regression.outcome import without_a_job
from lifebound_jobs.presentation.view import View


def view(result: GroupComparison) -> View:
    return present(result_of(result, without_a_job(result)))
