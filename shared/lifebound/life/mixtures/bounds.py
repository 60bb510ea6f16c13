"""Bounds on two Weibull components, and the simulation that calibrates them and tests for the second."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lifebound.compiled.streams import Stream, branch
from lifebound.inference.calibration import Calibration, Part
from lifebound.inference.critical import inverted
from lifebound.life.data import Floats, LifeData
from lifebound.life.diagnostics import SIGNIFICANCE
from lifebound.life.law import Quantity
from lifebound.life.mixtures.estimate import MixtureEstimate
from lifebound.life.mixtures.populations import PopulationTest
from lifebound.life.mixtures.profiles import OF_COMPONENTS, Profiles
from lifebound.life.mixtures.samples import Sampler
from lifebound.results import Estimate

TEST_REPLICATES = 999
WIDENING, ANSWER_WIDENING = 2, 1.5
"""A component, and any other quantity, is calibrated for a tail so many times smaller than the one asked for.

At the tail itself, their bounds missed up to so many times too often in simulation.
"""
ANCHORS = np.array([0.01, 0.05, 0.15, 0.4, 1.0, 3.0])
"""The band is calibrated where the fit has these cumulative hazards."""
SECONDS_A_ROW = 4e-7
"""For each quantity of a replicate."""

_SECOND_SHARE = Quantity("fraction", 1)


class MixtureSimulation:
    """Each replicate is a sample from the fit, to calibrate on. The first few are also a sample from one Weibull."""

    def __init__(
        self,
        data: LifeData,
        estimate: MixtureEstimate,
        quantities: Sequence[Quantity],
        *,
        tail: float,
        key: Stream,
        calibrated: bool,
        band: bool,
    ) -> None:
        self.estimate, self.tail, self.calibrated = estimate, tail, calibrated
        self._profiles = Profiles(estimate)
        self.anchors = [Quantity("reliability", age) for age in estimate.law.age_at(ANCHORS).tolist()]
        self.quantities = [*quantities, *(self.anchors if band else [])]
        self.test = PopulationTest(data, estimate, np.uint64(branch(key, -1)))
        self._data, self._key = data, key

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._data, self.estimate.axis, self.estimate.law)

    @property
    def seconds(self) -> float:
        """Roughly what one of the first replicates costs."""
        rows = self._sampler.rows if self.calibrated else 0
        return self.test.seconds + SECONDS_A_ROW * len(self.quantities) * rows

    def run(self, start: int, stop: int) -> Part:
        statistics = {"statistics": self.test.run(start, min(stop, TEST_REPLICATES))}
        return {**statistics, **(self.roots(self.quantities, start, stop) if self.calibrated else {})}

    def finish(self, parts: Iterable[Part], replicates: int) -> "MixtureBounds":
        parts = list(parts)
        critical = self.critical_values(self.quantities, parts) if self.calibrated else {}
        return MixtureBounds(self, replicates, critical, np.concatenate([part["statistics"] for part in parts]))

    def roots(self, quantities: Sequence[Quantity], start: int, stop: int) -> Part:
        return self._calibration(quantities, self.tail).run(start, stop)

    def critical_values(self, quantities: Sequence[Quantity], parts: Sequence[Part]) -> dict[Quantity, Floats]:
        """The roots at each quantity's two bounds, then their errors. No root is smaller than the normal law's."""
        critical = {}
        for tail, of_components in ((self.tail / ANSWER_WIDENING, False), (self.tail / WIDENING, True)):
            for quantity, row in zip(
                quantities, self._calibration(quantities, tail).critical_values(parts), strict=True
            ):
                if (quantity.name in OF_COMPONENTS) == of_components:
                    own = row[[1, 0, 3, 2]] * [-1, -1, 1, 1] if quantity == _SECOND_SHARE else row
                    critical[quantity] = np.array([min(own[0], ndtri(tail)), max(own[1], -ndtri(tail)), *own[2:]])
        return critical

    def _calibration(self, quantities: Sequence[Quantity], tail: float) -> Calibration:
        stand_ins = [self._profiles.stand_in(each) for each in quantities]
        sampler = self._sampler
        return Calibration(self._profiles.each[0], sampler, stand_ins, tail=tail, key=self._key, rows=sampler.rows)


class MixtureBounds:
    """A quantity that was not asked for beforehand is calibrated when it is, on the same simulated samples."""

    def __init__(
        self, source: MixtureSimulation, replicates: int, critical: dict[Quantity, Floats], statistics: Floats
    ) -> None:
        self._source, self._replicates, self._critical = source, replicates, critical
        self.p_value, self.test_replicates = source.test.p_value(statistics), int(np.isfinite(statistics).sum())
        self.shown = self.p_value <= SIGNIFICANCE
        self._profiles = Profiles(source.estimate, shown=self.shown)

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        doubled, critical = [quantity for quantity in quantities for _ in range(2)], self._critical_values(quantities)
        if self._source.calibrated:
            return inverted(lambda roots: self._profiles.limits(doubled, roots), critical)
        limits = self._profiles.limits(doubled, critical[:, :2].ravel())
        return [Estimate(None, lower, upper) for lower, upper in limits.reshape(-1, 2).tolist()]

    def band(self, times: Floats) -> Floats:
        anchors = self._source.anchors
        critical = np.clip(self._critical_values(anchors)[:, :2].T, -1e3, 1e3)
        with np.errstate(divide="ignore"):
            drawn, known = np.log(times), np.log([anchor.at for anchor in anchors])
        roots = np.concatenate([np.interp(drawn, known, side) for side in critical])
        quantities = [Quantity("reliability", time) for time in times.tolist()]
        return self._profiles.limits(quantities * 2, roots).reshape(2, -1)

    def _critical_values(self, quantities: Sequence[Quantity]) -> Floats:
        source = self._source
        if not source.calibrated:
            return np.tile([ndtri(source.tail), -ndtri(source.tail), 0.0, 0.0], (len(quantities), 1))
        if missing := list(dict.fromkeys(each for each in quantities if each not in self._critical)):
            self._critical |= source.critical_values(missing, [source.roots(missing, 0, self._replicates)])
        return np.array([self._critical[quantity] for quantity in quantities])
