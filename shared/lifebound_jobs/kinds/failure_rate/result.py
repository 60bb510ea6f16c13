"""Failure rates in a result."""

import math
from collections.abc import Sequence
from typing import Self

from lifebound.rates.fitting import AssetRate, RateFit
from lifebound.rates.survival import LAWS, VaryingRate
from lifebound_jobs.contract.schema import Advice, Estimate, JobResult, Record
from lifebound_jobs.tables.reading import Reading


class UnderEachLaw(Record):
    time: float
    constant: float
    normal: float | None
    """Null after `normal_valid_until`."""
    truncated_normal: float
    """The mean and deviation are those before the cut at zero."""
    gamma: float


class GammaRecord(Record):
    shape: float | None
    """Infinite, and so null, when all units have one rate."""
    rate: float | None
    mean: float
    sd: float


class RateRecord(Record):
    gamma: GammaRecord | None = None
    """Null without a failure, or with a single asset."""
    survival: list[UnderEachLaw] = []
    hazard: list[UnderEachLaw] = []
    normal_valid_until: float | None = None
    """The time after which survival would rise under the normal law."""
    pooled_rate: Estimate | None = None
    """All failures over all exposure."""
    p_value: float | None = None
    """Of "all assets have one rate"."""
    rates_differ: bool | None = None
    bad_actors: list[str] = []
    """Most failures in excess first. The chance that any is named wrongly is at most 1 − confidence."""
    # The library's slotted class takes a fifth of a Record's memory, and a fleet may list a million assets.
    assets: list[AssetRate] = []
    warnings: list[Advice] = []

    @classmethod
    def from_fit(cls, fit: RateFit, times: Sequence[float]) -> Self:
        record = cls.model_validate(fit)
        return record.with_curves(fit.varying_rate(), times) if fit.gamma else record

    def with_curves(self, law: VaryingRate, times: Sequence[float]) -> Self:
        survival, hazard = (
            _rows(times, {name: curve(times, law=name).tolist() for name in LAWS}) if times else []
            for curve in (law.survival, law.hazard)
        )
        warnings = list(self.warnings)
        if any(row.normal is None for row in survival):
            message = (
                f"A normal law gives some units a negative rate, so its survival would rise after "
                f"{law.normal_valid_until:,.6g}. It is left out from there on; use the gamma law."
            )
            warnings.append(Advice(code="normal_law_invalid", message=message))
        curves = {"survival": survival, "hazard": hazard, "normal_valid_until": law.normal_valid_until}
        return self.model_copy(update=curves | {"warnings": warnings})


def _rows(times: Sequence[float], columns: dict[str, list[float]]) -> list[UnderEachLaw]:
    return [
        UnderEachLaw.model_validate(
            {"time": time} | {name: None if math.isnan(column[i]) else column[i] for name, column in columns.items()}
        )
        for i, time in enumerate(times)
    ]


class ComponentRecord(Record):
    name: str
    mean: float
    sd: float
    count: int
    share: float
    """Of the system's mean rate."""


class FailureRateResult(RateRecord, JobResult):
    """For components in series, `gamma` is the law with the system's mean and deviation; the curves are exact."""

    components: list[ComponentRecord] = []
    reading: Reading | None = None
