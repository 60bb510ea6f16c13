"""Each asset's failures and exposure, from whatever table the user has."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.rates.fitting import fit_rates
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.failure_rate.request import RateOptions
from lifebound_jobs.kinds.failure_rate.result import RateRecord
from lifebound_jobs.tables.layouts.lives import Group, Lives


class AssetCounts(NamedTuple):
    asset: Sequence[str]
    failures: NDArray[Any]
    exposure: NDArray[Any]


def totals(names: Sequence[str], codes: NDArray[Any], failures: NDArray[Any], exposure: NDArray[Any]) -> AssetCounts:
    """Rows added up by asset. ``codes`` index ``names``."""
    present, rows = np.unique(codes, return_inverse=True)
    return AssetCounts(
        [names[code] or "(unnamed)" for code in present.tolist()],
        np.bincount(rows, failures).astype(float),
        np.bincount(rows, exposure).astype(float),
    )


def counts_of(lives: Lives, group: Group) -> AssetCounts:
    """A history's service counts whatever its age. A failure between inspections is put at their middle."""
    if lives.asset is None:
        raise InputError("missing_column", "Failure rates by asset need an asset column.", field="data", column="asset")
    if lives.history:
        spans = lives.history.operating(group.spans)
        asset, failures = lives.history.opening_failures(group.spans)
        exposure = np.pad(spans.operating, (0, len(asset)))
        return totals(lives.asset.names, np.append(spans.asset, asset), np.append(spans.failures, failures), exposure)
    rows = group.index
    time, entry, count = lives.time[rows], lives.entry[rows], lives.count[rows]
    time = np.where(np.isnan(time), (np.fmax(lives.lower[rows], entry) + lives.upper[rows]) / 2, time)
    return totals(lives.asset.names, lives.asset.codes[rows], lives.failed[rows] * count, (time - entry) * count)


def analyse_counts(counts: AssetCounts, options: RateOptions, confidence: float, sides: Sides) -> RateRecord:
    operated = counts.exposure > 0
    if not operated.any():
        raise InputError("no_operating_time", "No asset has any operating time, so there is no rate to estimate.")
    fit = fit_rates(
        failures=counts.failures[operated],
        exposures=counts.exposure[operated],
        assets=[name for name, kept in zip(counts.asset, operated, strict=True) if kept],
        prior=options.known_law(),
        confidence=confidence,
        sides=sides,
    )
    record = RateRecord.from_fit(fit, options.times)
    if not operated.all():
        first = counts.asset[int(operated.argmin())]
        message = f"{np.count_nonzero(~operated):,} asset(s) with no operating time, such as {first}, are left out."
        record.warnings.append(Advice(code="assets_without_exposure", message=message))
    return record
