"""Calibrated bounds: the profile likelihood, inverted at critical values that are simulated from the fit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.life.bootstrap import calibration
from lifebound.life.bootstrap.bounds import Bounds
from lifebound.life.bootstrap.calibration import Quantity as Target
from lifebound.life.bounds.method import Part
from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit
from lifebound.life.law import Quantity, variate
from lifebound.life.options import FitOptions
from lifebound.results import Estimate

VARIATE_RANGE = (-40.0, 6.0)
"""A point further out is calibrated as these are: reliability there is 1 or 0 to the last digit."""


class Calibrating:
    def __init__(self, data: LifeData, options: FitOptions, point: PointFit, key: Stream, band: bool) -> None:
        self.data, self.options, self.point, self.key = data, options, point, key
        ends = point.law.standardised(np.array([data.upper.min(), data.longest]))
        self.anchors = [float(z) for z in calibration.band_points(*np.clip(ends, *VARIATE_RANGE).tolist())]
        self.targets = list(dict.fromkeys([*map(self.target, options.quantities), *(self.anchors if band else [])]))
        self._calibration = self.calibration(self.targets)

    @property
    def seconds(self) -> float:
        return self._calibration.seconds

    def target(self, quantity: Quantity) -> Target:
        law = self.point.law
        match quantity.name:
            case "shape" | "sigma":
                return calibration.SLOPE
            case "mean_life":
                return calibration.MEAN
            case "b_life":
                z = variate(quantity.at, normal=law.normal)
            case "reliability":
                z = law.standardised(quantity.at)
            case _:
                return 0.0
        return min(max(float(z), VARIATE_RANGE[0]), VARIATE_RANGE[1])

    def calibration(self, targets: Sequence[Target]) -> calibration.Calibration:
        data, law = self.data, self.point.law
        return calibration.Calibration(
            data.lower,
            data.failed,
            data.count,
            data.entry,
            law="exponential" if self.options.fixed_shape else "lognormal" if law.normal else "weibull",
            location=law.location,
            slope=law.shape,
            quantities=list(targets),
        )

    def run(self, start: int, stop: int) -> Part:
        return {"roots": self._calibration.run(self.key, start, stop)}

    def finish(self, parts: Iterable[Part], replicates: int) -> "CalibratedBounds":
        roots = [part["roots"] for part in parts]
        critical = self._calibration.critical_values(roots, Tails(self.options.tail, self.options.tail))
        known = dict(zip(self.targets, critical, strict=True))
        return CalibratedBounds(self, replicates, known, self._calibration.sparse_share(roots))


class CalibratedBounds:
    """A quantity that was not asked for beforehand is calibrated when it is, on the same simulated samples."""

    def __init__(
        self, source: Calibrating, replicates: int, critical: dict[Target, Bounds], sparse_share: float
    ) -> None:
        self._source, self._replicates, self._critical = source, replicates, critical
        self._section = Section.of(source.point)
        self.sparse_share = sparse_share

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        critical = np.array(self._critical_values([self._source.target(each) for each in quantities]), dtype=float)
        # The simulated root is positive below the estimate, and σ falls as the slope rises.
        for index, quantity in enumerate(quantities):
            critical[index] = (
                critical[index, [1, 0, 3, 2]] if quantity.name == "sigma" else critical[index] * [-1, -1, 1, 1]
            )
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
        critical = np.array(self._critical_values(anchors), dtype=float)[:, :2].T
        z = self._source.point.law.standardised(times)
        roots = np.concatenate([-np.interp(z, anchors, np.clip(side, -1e3, 1e3)) for side in critical])
        quantities = [Quantity("reliability", time) for time in times.tolist()]
        return self._section.limits(quantities * 2, roots).reshape(2, -1)

    def _critical_values(self, targets: Sequence[Target]) -> list[Bounds]:
        if missing := list(dict.fromkeys(target for target in targets if target not in self._critical)):
            source = self._source
            extra = source.calibration(missing)
            tails = Tails(source.options.tail, source.options.tail)
            found = extra.critical_values([extra.run(source.key, 0, self._replicates)], tails)
            self._critical.update(zip(missing, found, strict=True))
        return [self._critical[target] for target in targets]
