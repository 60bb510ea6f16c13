"""Calibrated bounds: the profile likelihood, inverted at critical values that are simulated from the fit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import ndtri

from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.inference.percentiles import Bounds
from lifebound.life.bounds.method import Part
from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit
from lifebound.life.fast import calibration
from lifebound.life.fast.calibration import Claim
from lifebound.life.law import Quantity, variate
from lifebound.life.options import FitOptions
from lifebound.results import Estimate

VARIATE_RANGE = (-40.0, 6.0)
"""A point further out is calibrated as these are: reliability there is 1 or 0 to the last digit."""


class Calibrating:
    def __init__(self, data: LifeData, options: FitOptions, point: PointFit, key: Stream, band: bool) -> None:
        self.data, self.options, self.point, self.key = data, options, point, key
        self.section = Section.of(point)
        log_times = calibration.band_points(math.log(data.upper.min()), math.log(data.longest))
        self.anchors = [Quantity("reliability", math.exp(log_time)) for log_time in log_times]
        self.quantities = [*options.quantities, *(self.anchors if band else [])]
        self._calibration = self.calibration_of(self.quantities)

    @property
    def seconds(self) -> float:
        return self._calibration.seconds

    def _claim(self, quantity: Quantity, bound: float) -> Claim:
        share: Floats | float
        law = self.point.law
        match quantity.name:
            case "shape" | "sigma":
                return Claim(calibration.SLOPE, 0.0)
            case "mean_life":
                return Claim(calibration.MEAN, _within_range(law.standardised(bound)))
            case "b_life":
                share, age = variate(quantity.at, normal=law.normal), law.standardised(bound)
            case "reliability":
                share, age = variate(1 - bound, normal=law.normal), law.standardised(quantity.at)
            case "mu":
                share, age = 0.0, law.shape * (bound - law.location)
            case _:
                share, age = 0.0, law.standardised(bound)
        return Claim(_within_range(share), _within_range(age))

    def calibration_of(self, quantities: Sequence[Quantity]) -> calibration.Calibration:
        """Each quantity is calibrated twice, for what its lower and its upper likelihood-ratio bounds claim."""
        doubled = [quantity for quantity in quantities for _ in range(2)]
        bounds = self.section.limits(doubled, np.tile([1.0, -1.0], len(quantities)) * ndtri(self.options.tail))
        data, law = self.data, self.point.law
        return calibration.Calibration(
            data.lower,
            data.failed,
            data.count,
            data.entry,
            law="exponential" if self.options.fixed_shape else "lognormal" if law.normal else "weibull",
            location=law.location,
            slope=law.shape,
            quantities=[self._claim(*pair) for pair in zip(doubled, bounds.tolist(), strict=True)],
        )

    def run(self, start: int, stop: int) -> Part:
        return {"roots": self._calibration.run(self.key, start, stop)}

    def finish(self, parts: Iterable[Part], replicates: int) -> "CalibratedBounds":
        roots = [part["roots"] for part in parts]
        known = self.critical_values(self.quantities, self._calibration, roots)
        return CalibratedBounds(self, replicates, known, self._calibration.sparse_share(roots))

    def critical_values(
        self, quantities: Sequence[Quantity], source: calibration.Calibration, roots: Sequence[calibration.Roots]
    ) -> dict[Quantity, Bounds]:
        """As ``Section.limits`` takes them: negative below the estimate."""
        found = source.critical_values(roots, Tails(self.options.tail, self.options.tail))
        critical = {}
        for quantity, lower, upper in zip(quantities, found[::2], found[1::2], strict=True):
            assert lower.lower is not None and upper.upper is not None
            # The simulated root is positive below the estimate, and σ falls as the slope rises.
            critical[quantity] = (
                Bounds(upper.upper, lower.lower, upper.upper_error, lower.lower_error)
                if quantity.name == "sigma"
                else Bounds(-lower.lower, -upper.upper, lower.lower_error, upper.upper_error)
            )
        return critical


class CalibratedBounds:
    """A quantity that was not asked for beforehand is calibrated when it is, on the same simulated samples."""

    def __init__(
        self, source: Calibrating, replicates: int, critical: dict[Quantity, Bounds], sparse_share: float
    ) -> None:
        self._source, self._replicates, self._critical = source, replicates, critical
        self._section = source.section
        self.sparse_share = sparse_share

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        critical = self._critical_values(quantities)
        roots, errors = critical[:, :2].ravel(), critical[:, 2:].ravel()
        doubled = [quantity for quantity in quantities for _ in range(2)]
        limits = self._section.limits(doubled, roots)
        # An error in the critical value moves the bound by this much.
        nearer = self._section.limits(doubled, roots - np.sign(roots) * np.nan_to_num(errors, posinf=0.0))
        with np.errstate(invalid="ignore"):
            moved = np.where(np.isfinite(errors), np.abs(limits - nearer), math.nan)
        return [Estimate(None, *row) for row in np.hstack([limits.reshape(-1, 2), moved.reshape(-1, 2)]).tolist()]

    def band(self, times: Floats) -> Floats:
        anchors = self._source.anchors
        critical = np.clip(self._critical_values(anchors)[:, :2].T, -1e3, 1e3)
        with np.errstate(divide="ignore"):
            drawn, known = np.log(times), np.log([anchor.at for anchor in anchors])
        roots = np.concatenate([np.interp(drawn, known, side) for side in critical])
        quantities = [Quantity("reliability", time) for time in times.tolist()]
        return self._section.limits(quantities * 2, roots).reshape(2, -1)

    def _critical_values(self, quantities: Sequence[Quantity]) -> Floats:
        """A row for each quantity: the roots at its two bounds, then their errors."""
        if missing := list(dict.fromkeys(each for each in quantities if each not in self._critical)):
            source = self._source
            extra = source.calibration_of(missing)
            self._critical |= source.critical_values(missing, extra, [extra.run(source.key, 0, self._replicates)])
        return np.array([self._critical[quantity] for quantity in quantities], dtype=float)


def _within_range(z: Floats | float) -> float:
    return min(max(float(z), VARIATE_RANGE[0]), VARIATE_RANGE[1])
