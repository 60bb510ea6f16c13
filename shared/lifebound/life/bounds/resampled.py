"""Bounds from the case-resampling bootstrap."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.errors import InputError
from lifebound.inference.percentiles import Bounds, bca, correlation, percentile, shortest
from lifebound.life.bootstrap.band import line_band
from lifebound.life.bootstrap.jackknife import Jackknife
from lifebound.life.bootstrap.resampling import draw_weights, urn
from lifebound.life.bounds.method import Part
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit
from lifebound.life.fast.weibull import jackknife_weibull, refit_seconds, refit_weibull
from lifebound.life.fitter import for_solver
from lifebound.life.law import WEIBULL, Law, Quantity
from lifebound.life.options import BoundsUsed, FitOptions
from lifebound.life.solver.existence import FITTED
from lifebound.life.solver.likelihood import WEIGHT
from lifebound.life.solver.refits import MOST_ATTEMPTS, refit
from lifebound.results import Estimate

FIELDS = ("location", "shape", "threshold", "fraction")
CORRELATED = 10**6
"""More replicates than this would change no digit that is read of a correlation."""
CHUNK = 2**18
"""Replicates worked on at a time, so that ten million need no large temporaries."""


@dataclass(frozen=True)
class Resampling:
    data: LifeData
    options: FitOptions
    point: PointFit
    method: BoundsUsed
    key: Stream

    @property
    def _is_plain_weibull(self) -> bool:
        """The main case, which has a loop of its own that works on many replicates at once."""
        right_censored = not self.data.has_intervals and not self.data.has_late_entry
        return right_censored and self.options.record is WEIBULL and not self.options.known_shape

    @property
    def _fields(self) -> list[str]:
        model = self.point.model
        return [*FIELDS[:2], *["threshold"] * model.has_threshold, *["fraction"] * model.has_fraction]

    @property
    def seconds(self) -> float:
        if self._is_plain_weibull:
            return refit_seconds(self.data.count, self.options.fit)
        return self.point.fitter.seconds(self.point.lives)

    def run(self, start: int, stop: int) -> Part:
        data = self.data
        if self._is_plain_weibull:
            lines = refit_weibull(
                data.lower, data.failed, data.count, fit=self.options.fit, key=self.key, start=start, stop=stop
            )
            return {"location": lines.location, "shape": lines.slope, "redrawn": np.array([lines.redrawn])}
        laws = np.empty((len(FIELDS), stop - start))
        fitter = self.point.fitter.for_replicates(data.failure_count)
        count, owners = urn(data.count)
        if fitter.distribution.location_scale:
            lives, unit = for_solver(self.point.lives, fitter.distribution)
            redrawn = refit(lives, count, owners, fitter.model, self.key, start, laws)
            laws[:2] *= [[unit], [1 / unit]]
        else:
            redrawn = self._refit_each(start, laws)
        return {name: laws[FIELDS.index(name)] for name in self._fields} | {"redrawn": np.array([redrawn])}

    def _refit_each(self, start: int, laws: Floats) -> int:
        """As ``refit`` does, for a fit that is not wholly compiled."""
        lives, (count, owners) = self.point.lives.copy(), urn(self.data.count)
        weights, redrawn = np.empty(len(lives)), 0
        laws[:] = math.nan
        for index in range(laws.shape[1]):
            for attempt in range(MOST_ATTEMPTS):
                draw_weights(self.key, start + index, attempt, count, owners, weights)
                lives[:, WEIGHT] = weights
                if (fit := self.point.fitter.solve(lives[weights > 0])).status == FITTED:
                    laws[:, index] = fit[1:5]
                    break
                redrawn += 1
            else:
                break
        return redrawn

    def finish(self, parts: Iterable[Part], replicates: int) -> "ResampledBounds":
        columns = {name: np.empty(replicates) for name in self._fields}
        done = redrawn = 0
        for part in parts:
            size = len(part["location"])
            for name, column in columns.items():
                column[done : done + size] = part[name]
            done, redrawn = done + size, redrawn + int(part["redrawn"][0])
        if np.isnan(columns["location"]).any():
            raise InputError(
                "too_few_resamples",
                "Almost no resample of these data can be fitted. Use fit mle with likelihood_ratio bounds.",
                field="bounds",
            )
        return ResampledBounds(self, columns, redrawn)

    @cached_property
    def jackknife(self) -> tuple[Jackknife, Law]:
        data, jackknife = self.data, Jackknife(self.data.count)
        if self._is_plain_weibull:
            lines = jackknife_weibull(data.lower, data.failed, data.count, fit=self.options.fit)
            return jackknife, Law(lines.location, lines.slope)
        lives, fits = self.point.lives.copy(), []
        for weights in jackknife.weights():
            lives[:, WEIGHT] = weights
            fits.append(self.point.fitter.solve(lives[weights > 0])[1:5])
        location, shape, threshold, fraction = np.array(fits).T
        return jackknife, Law(location, shape, threshold, fraction, self.point.law.distribution)


@dataclass(frozen=True)
class ResampledBounds:
    resampling: Resampling
    columns: dict[str, Floats]
    redrawn: int

    @property
    def at_floor(self) -> NDArray[np.bool_] | None:
        """The replicates whose threshold stopped at its lowest allowed value."""
        thresholds = self.columns.get("threshold")
        return None if thresholds is None else thresholds <= self.resampling.point.model.floor * (1 - 1e-9)

    def correlations(self, quantities: Sequence[Quantity]) -> Floats:
        """Replicates at the floor are left out: where they lie depends on the floor, not on the data."""
        values = (self.values(quantity, CORRELATED) for quantity in quantities)
        at_floor = self.at_floor
        return correlation(*(each if at_floor is None else each[~at_floor[:CORRELATED]] for each in values))

    def values(self, quantity: Quantity, most: int | None = None) -> Floats:
        """The quantity in every replicate, or in the first ``most``."""
        columns = {name: column[:most] for name, column in self.columns.items()}
        values = np.empty(len(columns["location"]))
        for start in range(0, len(values), CHUNK):
            chunk = {name: column[start : start + CHUNK] for name, column in columns.items()}
            values[start : start + CHUNK] = Law(**chunk, distribution=self.resampling.point.law.distribution).value(
                quantity
            )
        return values

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        return [Estimate(None, *self._bounds(quantity)) for quantity in quantities]

    def band(self, times: Floats) -> Floats:
        """Pointwise percentiles, whichever way the other bounds are read."""
        distribution = self.resampling.point.law.distribution
        if self.resampling.options.parameter_count == 3 or not distribution.location_scale:
            ends = [percentile(self.values(Quantity("reliability", time)), self._tails)[:2] for time in times]
            return np.array(ends, dtype=float).T
        x = distribution.transformed(np.maximum(times, np.finfo(float).tiny))
        variates = np.array(line_band(self.columns["location"], self.columns["shape"], x, self._tails))
        return np.where(
            (times > 0) | (not distribution.log_time), np.exp(distribution.log_survival(variates, 1.0)), 1.0
        )

    @property
    def _tails(self) -> Tails:
        return Tails(self.resampling.options.tail, self.resampling.options.tail)

    def _bounds(self, quantity: Quantity) -> Bounds:
        method, values = self.resampling.method, self.values(quantity)
        estimate = float(self.resampling.point.law.value(quantity))
        if method == "shortest" and self.resampling.options.sides == "two":
            return shortest(values, self._tails)
        if method == "bca" and math.isfinite(estimate):
            jackknife, laws = self.resampling.jackknife
            acceleration = jackknife.acceleration(laws.value(quantity), estimate)
            return bca(values, self._tails, estimate=estimate, acceleration=acceleration)
        return percentile(values, self._tails)
