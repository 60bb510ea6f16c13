"""The library's regression, seen as a job's result is."""

from lifebound.regression.results import RegressionFit
from lifebound_jobs.kinds.regression.outcome import result_of, without_a_job
from lifebound_jobs.kinds.regression.view import present
from lifebound_jobs.presentation.view import View


def view(result: RegressionFit) -> View:
    return present(result_of(result, without_a_job(result)))
