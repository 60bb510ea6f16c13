"""The maximum of the likelihood, for a Weibull hazard that runs on virtual age.

With n failures at virtual ages u, and gaps that run from v to u,

    ln L = n·ln(shape) − n·shape·ln(scale) + (shape − 1)·Σ ln u − Σ (u^shape − v^shape)/scale^shape.

The best scale has a closed form, and what remains is concave in the shape. So only age_kept needs a search.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from lifebound.errors import InputError
from lifebound.recurrent.gaps import Gaps

SHAPE_RANGE = (0.01, 100.0)
_LOGIT_GRID = np.array([-np.inf, -11, -8, -6, -4.5, -3, -2, -1, 0, 1, 2, 3, 4.5, 6, 8, np.inf])
"""Crowded at both ends: after hundreds of repairs, keeping a thousandth of each gap is far from keeping none."""
_LOGIT_LIMIT = 16.0


@dataclass(frozen=True, slots=True)
class PointFit:
    shape: float
    scale: float
    age_kept: float
    log_likelihood: float

    @property
    def is_finite(self) -> bool:
        """False if the likelihood still rises at an end of the range of shapes."""
        return SHAPE_RANGE[0] < self.shape < SHAPE_RANGE[1]


def best_fit(gaps: Gaps) -> PointFit:
    if gaps.model == "power_law":
        return fit_at(gaps, 1.0)
    fits = [fit_at(gaps, 0.0)]
    for logit in _LOGIT_GRID[1:]:
        fits.append(fit_at(gaps, float(expit(logit)), fits[-1].shape))
    place = max(range(len(fits)), key=lambda index: fits[index].log_likelihood)
    best = fits[place]
    around = _LOGIT_GRID[[max(place - 1, 0), min(place + 1, len(fits) - 1)]].clip(-_LOGIT_LIMIT, _LOGIT_LIMIT)
    found = minimize_scalar(
        lambda logit: -fit_at(gaps, float(expit(logit)), best.shape).log_likelihood,
        bounds=tuple(around),
        method="bounded",
        options={"xatol": 1e-5 if 0 < best.age_kept < 1 else 1e-2},
    )
    return fit_at(gaps, float(expit(found.x)), best.shape) if -found.fun > best.log_likelihood + 1e-9 else best


def fit_at(gaps: Gaps, age_kept: float, shape: float = 1.0) -> PointFit:
    """The best shape and scale for this ``age_kept``. The search starts from ``shape``."""
    return Shapes(gaps, age_kept).best(shape)


class Shapes:
    """The likelihood at one age_kept, for each shape with its best scale."""

    def __init__(self, gaps: Gaps, age_kept: float) -> None:
        self._age_kept, self._failures = age_kept, int(gaps.failures.sum())
        if not self._failures:
            raise InputError("no_failures", "There is no failure to fit a model to.")
        before = gaps.virtual_age(age_kept)
        after = before + gaps.length
        self._longest = float(after.max())
        self._logs = np.log(np.concatenate([after, before[before > 0]]) / self._longest)
        self._signs = np.where(np.arange(len(self._logs)) < len(after), 1.0, -1.0)
        self._mean_log = float(gaps.failures @ self._logs[: len(after)]) / self._failures

    def at(self, shape: float) -> PointFit:
        log_rate = math.log(self._failures / float(self._signs @ np.exp(shape * self._logs)))
        each = math.log(shape / self._longest) + log_rate + (shape - 1) * self._mean_log - 1
        scale = self._longest * math.exp(min(max(-log_rate / shape, -500), 500))
        return PointFit(shape, scale, self._age_kept, self._failures * each)

    def best(self, shape: float) -> PointFit:
        """By Newton's method, kept within a bracket."""
        (least, most), logs = SHAPE_RANGE, self._logs
        low, high = least / 2, most * 2
        for _ in range(100):
            terms = self._signs * np.exp(shape * logs)
            total = float(terms.sum())
            mean, square = float(terms @ logs) / total, float(terms @ logs**2) / total
            slope, curvature = 1 / shape + self._mean_log - mean, max(1 / shape**2 + square - mean**2, 1e-300)
            low, high = (shape, high) if slope > 0 else (low, shape)
            step = shape + slope / curvature
            following = min(max(step if low <= step <= high else math.sqrt(low * high), least), most)
            if abs(following - shape) < 1e-9 * shape:
                break
            shape = following
        return self.at(shape)
