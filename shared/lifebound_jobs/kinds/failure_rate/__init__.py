"""The `failure_rate` job. It simulates nothing, so it has no shard."""

from functools import partial
from typing import Any, NamedTuple

from lifebound.rates.survival import VaryingRate
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Provenance, echo
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.failure_rate.counts import AssetCounts, analyse_counts, counts_of
from lifebound_jobs.kinds.failure_rate.examples import EXAMPLES
from lifebound_jobs.kinds.failure_rate.request import FailureRateRequest
from lifebound_jobs.kinds.failure_rate.result import ComponentRecord, FailureRateResult, GammaRecord, RateRecord
from lifebound_jobs.kinds.failure_rate.view import present
from lifebound_jobs.kinds.kind import Kind, Work
from lifebound_jobs.kinds.sharding import finished, outcome_of
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.layouts.rates import rates_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.reading import Origin


class _Data(NamedTuple):
    counts: AssetCounts
    origin: Origin
    lives: Lives | None


def _read(request: FailureRateRequest, environment: Environment) -> _Data | None:
    if request.data is None:
        return None
    records = load(request.data, environment, history=request.history)
    records.require("rates", "history", "life")
    if records.layout == "rates":
        rates = rates_of(records)
        data = _Data(AssetCounts(rates.asset, rates.failures, rates.exposure), rates.origin, None)
    else:
        lives = lives_of(records, environment, history=request.history, unit=request.unit)
        data = _Data(counts_of(lives, lives.groups([])[0]), lives.origin, lives)
    environment.limits.require("groups", len(data.counts.asset), field="data")
    return data


def _split(request: FailureRateRequest, environment: Environment) -> Work:
    """Only this step can read the data, and little is left to do afterwards."""
    data, files = _read(request, environment), {}
    if data is None:
        fields = from_law(request)
    else:
        fields = _from_data(request, data)
        files = data.lives.files() if data.lives else {}
    return finished(FailureRateResult.of(echo(request), **fields), files)


def from_law(request: FailureRateRequest) -> dict[str, Any]:
    law = request.known_law()
    assert law is not None
    components = [
        ComponentRecord(
            name=part.name or f"Component {number}",
            mean=part.mean,
            sd=part.sd,
            count=part.count,
            share=part.count * part.mean / law.mean,
        )
        for number, part in enumerate(request.components or (), 1)
    ]
    record = RateRecord(gamma=_matching_gamma(law)).with_curves(law, request.times)
    return dict(record) | {"components": components, "provenance": Provenance(methods={"law": "given"})}


def _matching_gamma(law: VaryingRate) -> GammaRecord:
    if law.normal_valid_until is None:
        return GammaRecord(shape=None, rate=None, mean=law.mean, sd=0)
    return GammaRecord(shape=(law.mean / law.sd) ** 2, rate=law.mean / law.sd**2, mean=law.mean, sd=law.sd)


def _from_data(request: FailureRateRequest, data: _Data) -> dict[str, Any]:
    record = analyse_counts(data.counts, request, request.confidence, request.sides)
    methods = {"law": "given" if request.prior else "marginal_likelihood", "bad_actors": "exact_binomial_holm"}
    return dict(record) | {
        "unit": data.lives.unit if data.lives else request.unit,
        "warnings": [*data.origin.warnings, *record.warnings],
        "reading": data.origin.reading,
        "provenance": Provenance(methods=methods, **data.origin.provenance),
    }


KIND = Kind(
    title="Varying failure rate",
    request=FailureRateRequest,
    result=FailureRateResult,
    examples=EXAMPLES,
    check=_read,
    split=_split,
    reduce=partial(outcome_of, FailureRateResult),
    view=present,
    conclusions=lambda result: [Conclusions(rates=result)],
)
