"""The library's rates, seen as a job's result is."""

from lifebound.rates.fitting import RateFit
from lifebound.rates.survival import VaryingRate
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.failure_rate import from_law
from lifebound_jobs.kinds.failure_rate.request import ComponentOptions, FailureRateRequest
from lifebound_jobs.kinds.failure_rate.result import FailureRateResult, RateRecord
from lifebound_jobs.kinds.failure_rate.view import present
from lifebound_jobs.presentation.view import View

MEAN_LIVES = (0.1, 0.5, 1, 2)
"""Where survival is tabulated, in multiples of 1/mean."""


def view(result: RateFit | VaryingRate) -> View:
    if isinstance(result, VaryingRate):
        parts = [ComponentOptions(mean=part.mean, sd=part.sd, count=part.count) for part in result.components]
        times = [multiple / result.mean for multiple in MEAN_LIVES]
        level, fields = (0.9, "two"), from_law(FailureRateRequest(kind="failure_rate", components=parts, times=times))
    else:
        level = result._level
        fields = dict(RateRecord.from_fit(result, ())) | {"provenance": Provenance(methods={"law": "fitted"})}
    return present(FailureRateResult.of({"kind": "failure_rate", "confidence": level[0], "sides": level[1]}, **fields))
