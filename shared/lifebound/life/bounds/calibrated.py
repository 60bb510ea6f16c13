"""Calibrated bounds: the profile likelihood, inverted at critical values that are simulated from the fit."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from lifebound.compiled.streams import Stream
from lifebound.confidence import Tails
from lifebound.inference.calibration import Part
from lifebound.inference.critical import inverted
from lifebound.life.bounds.profile import Section
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit
from lifebound.life.fast import calibration as fast
from lifebound.life.general.likelihood import Likelihood
from lifebound.life.law import Law, Quantity
from lifebound.life.options import FitOptions
from lifebound.results import Estimate

BAND_POINTS = 5


def profile_of(point: PointFit) -> Section | Likelihood:
    """Of a fit with no third parameter."""
    return Section.of(point) if point.has_fast_path else Likelihood(point.lives, point.law)


class Calibration(Protocol):
    """The engine's, or the vector kernels'."""

    @property
    def seconds(self) -> float: ...

    def run(self, start: int, stop: int) -> Part: ...

    def sparse_share(self, parts: Iterable[Part]) -> float: ...

    def critical_values(self, parts: Iterable[Part]) -> Floats:
        """A row for each quantity: the roots at its two bounds, negative below the estimate, then their errors."""


class Calibrating:
    def __init__(self, data: LifeData, options: FitOptions, point: PointFit, key: Stream, band: bool) -> None:
        self.data, self.options, self.point, self.key = data, options, point, key
        self.profile = profile_of(point)
        distribution = point.law.distribution
        first, last = distribution.transformed([data.upper.min(), data.longest])
        across = np.linspace(first, last, BAND_POINTS)
        self.anchors = [Quantity("reliability", time) for time in distribution.time_at(across).tolist()]
        self.quantities = [*options.quantities, *(self.anchors if band else [])]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_calibration"}

    @cached_property
    def _calibration(self) -> Calibration:
        return self.calibration_of(self.quantities)

    @property
    def seconds(self) -> float:
        return self._calibration.seconds

    def calibration_of(self, quantities: Sequence[Quantity]) -> Calibration:
        if isinstance(self.profile, Likelihood):
            return self.profile.calibration(quantities, self.options.tail, self.key)
        return _FastCalibration(self, quantities)

    def run(self, start: int, stop: int) -> Part:
        return self._calibration.run(start, stop)

    def finish(self, parts: Iterable[Part], replicates: int) -> "CalibratedBounds":
        parts = list(parts)
        known = dict(zip(self.quantities, self._calibration.critical_values(parts), strict=True))
        return CalibratedBounds(self, replicates, known, self._calibration.sparse_share(parts))


class _FastCalibration:
    """Each quantity is calibrated twice, for what its lower and its upper likelihood-ratio bounds claim."""

    def __init__(self, source: Calibrating, quantities: Sequence[Quantity]) -> None:
        self._quantities, self._key, self._tail = quantities, source.key, source.options.tail
        doubled = [quantity for quantity in quantities for _ in range(2)]
        bounds = source.profile.limits(doubled, np.tile([1.0, -1.0], len(quantities)) * ndtri(self._tail))
        data, law = source.data, source.point.law
        self._kernels = fast.Calibration(
            data.lower,
            data.failed,
            data.count,
            data.entry,
            standard=law.distribution.standard,
            location=law.location,
            slope=law.shape,
            slope_known=bool(source.options.fixed_shape),
            quantities=[_claim(law, *pair) for pair in zip(doubled, bounds.tolist(), strict=True)],
        )
        self.seconds = self._kernels.seconds

    def run(self, start: int, stop: int) -> Part:
        return {"roots": self._kernels.run(self._key, start, stop)}

    def sparse_share(self, parts: Iterable[Part]) -> float:
        return self._kernels.sparse_share([part["roots"] for part in parts])

    def critical_values(self, parts: Iterable[Part]) -> Floats:
        sides = [Tails(self._tail, None), Tails(None, self._tail)] * len(self._quantities)
        found = self._kernels.critical_values([part["roots"] for part in parts], sides)
        lower, upper = np.array(found[::2], dtype=float), np.array(found[1::2], dtype=float)
        # The simulated root is positive below the estimate, and σ falls as the slope rises.
        usual = np.column_stack([-lower[:, 0], -upper[:, 1], lower[:, 2], upper[:, 3]])
        of_sigma = np.array([[quantity.name == "sigma"] for quantity in self._quantities])
        return np.where(of_sigma, usual[:, [1, 0, 3, 2]] * [-1, -1, 1, 1], usual)


def _claim(law: Law, quantity: Quantity, bound: float) -> fast.Claim:
    least, most = law.distribution.standard.variate_range

    def within_range(z: float) -> float:
        return float(min(max(z, least), most))

    match quantity.name:
        case "shape" | "sigma":
            return fast.Claim(fast.SLOPE, 0.0)
        case "mean_life":
            return fast.Claim(fast.MEAN, within_range(law.standardised(bound)))
        case "b_life":
            share, age = law.variate(quantity.at), law.standardised(bound)
        case "reliability":
            share, age = law.variate(1 - bound), law.standardised(quantity.at)
        case "mu":
            share, age = 0.0, law.shape * (bound - law.location)
        case _:
            share, age = 0.0, law.standardised(bound)
    return fast.Claim(within_range(share), within_range(age))


class CalibratedBounds:
    """A quantity that was not asked for beforehand is calibrated when it is, on the same simulated samples."""

    def __init__(
        self, source: Calibrating, replicates: int, critical: dict[Quantity, Floats], sparse_share: float
    ) -> None:
        self._source, self._replicates, self._critical = source, replicates, critical
        self._profile = source.profile
        self.sparse_share = sparse_share

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        doubled = [quantity for quantity in quantities for _ in range(2)]
        return inverted(lambda roots: self._profile.limits(doubled, roots), self._critical_values(quantities))

    def band(self, times: Floats) -> Floats:
        anchors = self._source.anchors
        critical = np.clip(self._critical_values(anchors)[:, :2].T, -1e3, 1e3)
        transformed = self._source.point.law.distribution.transformed
        drawn, known = transformed(times), transformed([anchor.at for anchor in anchors])
        roots = np.concatenate([np.interp(drawn, known, side) for side in critical])
        quantities = [Quantity("reliability", time) for time in times.tolist()]
        return self._profile.limits(quantities * 2, roots).reshape(2, -1)

    def _critical_values(self, quantities: Sequence[Quantity]) -> Floats:
        """A row for each quantity: the roots at its two bounds, then their errors."""
        if missing := list(dict.fromkeys(each for each in quantities if each not in self._critical)):
            extra = self._source.calibration_of(missing)
            self._critical.update(zip(missing, extra.critical_values([extra.run(0, self._replicates)]), strict=True))
        return np.array([self._critical[quantity] for quantity in quantities], dtype=float)
