"""The library's study of sample sizes, seen as a job's result is."""

from lifebound.sample_size.study import SampleSizeStudy, options_of
from lifebound_jobs.kinds.sample_size.result import SampleSizeResult
from lifebound_jobs.kinds.sample_size.view import present
from lifebound_jobs.presentation.view import View


def view(study: SampleSizeStudy) -> View:
    options = options_of(study)
    echo = {"kind": "sample_size", "confidence": options.confidence, "sides": options.sides}
    return present(SampleSizeResult.from_study(study, echo))
