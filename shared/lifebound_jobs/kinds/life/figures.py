"""What a result holds so that it can be plotted."""

from typing import Any

import numpy as np

from lifebound.confidence import tails
from lifebound.errors import InputError
from lifebound.life import fit as library
from lifebound.life.bounds.classical import classical_bands
from lifebound.life.bounds.method import can_resample
from lifebound.life.bounds.resampled import ResampledBounds, Resampling
from lifebound.life.data import Floats, LifeData
from lifebound.life.fit import LifeFit, bounds_method, finite
from lifebound.life.fitting import Analysis
from lifebound.life.nonparametric.analysis import Empirical
from lifebound.life.nonparametric.curve import Curve
from lifebound.life.nonparametric.table import corners, tabulated
from lifebound.life.positions import Positions, thinned
from lifebound.life.stages import Stages
from lifebound_jobs.kinds.life.result import Band, ClassicalBands, Points, Spread

BAND_TIMES = 48
FEW_BAND_TIMES = 12
MANY_ROWS = 20_000
MOST_POINTS = 400
CHECK_STEPS = 60
BINS = 40
SCATTERED = 400
HISTOGRAM_REPLICATES = 200_000
SHOWN_RESAMPLES = 4000
SHOWN_SECONDS = 0.2


def band_times(data: LifeData, fit: LifeFit, *, few: bool = False) -> Floats:
    """Evenly spaced both in time and in its logarithm, over the data and the ages asked about, if they are near."""
    if isinstance(method := bounds_method(fit), Empirical):
        return corners(method.curve, 2 * MOST_POINTS)
    first = float(data.upper.min()) if data.failure_count else data.longest / 5
    asked = [
        age for age in (*(life.estimate or life.lower for _, life in fit.b_lives), *dict(fit.reliabilities)) if age
    ]
    start = max(min([first, *asked]), first / 100) / 2
    end = min(min(max([data.longest, *asked]), 10 * data.longest) * 1.25, np.finfo(float).max / 2)
    size = (FEW_BAND_TIMES if few or len(data.count) >= MANY_ROWS else BAND_TIMES) // 2
    start = max(start, np.finfo(float).tiny)
    return np.union1d(np.geomspace(start, end, size + 1), np.linspace(0, end, size + 1)[1:-1])


def band_record(band: library.Band, *, estimated: bool = True) -> Band:
    def values(side: Floats | None) -> list[float] | None:
        return None if side is None else side.tolist()

    estimate = values(band.estimate) if estimated else None
    return Band(time=band.time.tolist(), estimate=estimate, lower=values(band.lower), upper=values(band.upper))


def curves(data: LifeData, fit: LifeFit, times: Floats) -> dict[str, Any]:
    """The result's band, and beside a fitted distribution the estimate with none."""
    band = band_record(fit.band(times), estimated=bool(fit.failures or fit.nonparametric))
    if fit.nonparametric or not fit.failures:
        return {"band": band}
    curve, outside = Curve(data), tails(fit.confidence, fit.sides)
    ages, table = corners(curve, 2 * CHECK_STEPS), tabulated(curve, outside, CHECK_STEPS)
    lower, upper = (
        None if tail is None else side(ages, tail)
        for side, tail in zip((curve.lower, curve.upper), outside, strict=True)
    )
    check = band_record(library.Band(ages, curve.survival(ages), lower, upper))
    return {"band": band, "nonparametric": table, "nonparametric_band": check}


def points_record(positions: Positions, most: int = MOST_POINTS) -> Points:
    kept = thinned(positions, most)
    return Points(method=kept.method, time=kept.time.tolist(), fraction_failed=kept.fraction_failed.tolist())


def classical_record(positions: Positions, units: int, tail: float) -> ClassicalBands | None:
    bands = classical_bands(thinned(positions, MOST_POINTS), units, tail)
    return ClassicalBands.model_validate(bands) if bands else None


def spreads(fit: LifeFit, analysis: Stages) -> list[Spread]:
    if not isinstance(analysis, Analysis):
        return []
    method = _resamples_to_show(analysis) if fit.bounds == "calibrated" else bounds_method(fit)
    if not isinstance(method, ResampledBounds):
        return []
    return [_spread(each.name, method.values(each, HISTOGRAM_REPLICATES)) for each in analysis.options.estimated]


def _resamples_to_show(analysis: Analysis) -> ResampledBounds | None:
    """Calibration refits no resample of the units, so a few are drawn for the plots alone, if that is quick."""
    if not can_resample(analysis.data, analysis.options):
        return None
    resampling = Resampling(analysis.data, analysis.options, analysis.point, "percentile", analysis.stream)
    if resampling.seconds * SHOWN_RESAMPLES > SHOWN_SECONDS:
        return None
    try:
        return resampling.finish([resampling.run(0, SHOWN_RESAMPLES)], SHOWN_RESAMPLES)
    except InputError:
        return None


def _spread(parameter: str, values: Floats) -> Spread:
    ordered = np.sort(values[np.isfinite(values)])
    trim = len(ordered) // 200
    low, high = (ordered[trim], ordered[-1 - trim]) if len(ordered) else (0.0, 0.0)
    logarithmic = bool(0 < low < high / 30)
    edges = (
        (np.geomspace if logarithmic else np.linspace)(low, high, BINS + 1)
        if high - low > 1e-9 * abs(high)
        else np.empty(0)
    )
    counts = np.histogram(ordered, edges)[0] if len(edges) else edges
    sample = [finite(value) for value in values[:SCATTERED].tolist()]
    return Spread(
        parameter=parameter,
        edges=edges.tolist(),
        logarithmic=logarithmic,
        shares=(counts / len(values)).tolist(),
        sample=sample,
    )
