"""The likelihood around a fit: its profile bounds, its information and its calibration."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from lifebound.compiled.streams import Stream
from lifebound.distributions.registry import distribution
from lifebound.inference import model as engine
from lifebound.inference.calibration import Calibration
from lifebound.inference.censoring import Censoring, observed_censoring
from lifebound.inference.critical import claimed_point
from lifebound.inference.maximum import Peak, maximise
from lifebound.inference.profile import Profile
from lifebound.inference.simulation import simulate_lives
from lifebound.life.data import Floats
from lifebound.life.general.gamma import Gamma
from lifebound.life.general.line import Line
from lifebound.life.law import Law, Quantity
from lifebound.life.solver.likelihood import ENTRY, LOWER, UPPER, WEIGHT

MOST_CENSORING_TIMES = 256
"""Simulated samples share this many censoring times at most. More would cost time and move no critical value."""


def family_of(law: Law) -> Line:
    return Line(law) if law.distribution.location_scale else Gamma(law)


def climb_from(law: Law, lives: Floats) -> tuple[Law, Peak]:
    family = family_of(law)
    peak = maximise(family.model(lives), [0.0, 1.0])
    return family.law(*peak.point), peak


class Likelihood:
    """``law`` is the maximum for the table of ``lives``."""

    def __init__(self, lives: Floats, law: Law) -> None:
        self._lives, self._law, self._family = lives, law, family_of(law)
        model = self._family.model(lives)
        # When every unit entered late, the likelihood can stay high as the slope falls to zero, on another branch.
        slopes = np.geomspace(3 * model.problem.lower[1], 0.3, 7 if lives[:, ENTRY].all() else 0)
        rivals = [[np.nan, slope] for slope in slopes]
        self.profile = Profile(model, maximise(model, [0.0, 1.0]), rivals=rivals, open_below=True)
        self._flat_root = math.inf
        """The root at which the confidence region takes in a slope of zero, and with it lives as short as any."""
        if rivals and law.distribution.log_time:
            flat = copy(model)
            flat.problem = model.problem._replace(upper=np.array([np.inf, model.problem.lower[1]]))
            self._flat_root = math.sqrt(2 * max(self.profile.peak.value - maximise(flat, [0.0, 0.0]).value, 0.0))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._lives, self._law)

    def limits(self, quantities: Sequence[Quantity], roots: Floats) -> Floats:
        """Each quantity's value where its profile has fallen by root²/2: above the estimate if the root is positive."""
        return np.array([self._limit(*pair) for pair in zip(quantities, roots.tolist(), strict=True)])

    def _limit(self, quantity: Quantity, root: float) -> float:
        if quantity.name == "reliability" and self._family.x(quantity.at) == -math.inf:
            return 1.0
        if root < -self._flat_root and quantity.name != "sigma":
            return self._natural(quantity, -math.inf)
        if quantity.name == "mean_life" and root > 0:
            # The mean has no upper bound if the shape may be so low that it is infinite.
            least_shape = self._limit(Quantity("shape"), -root)
            if self._law.distribution.mean_offset(np.float64(max(least_shape, 1e-100))) == math.inf:
                return math.inf
        return self._natural(quantity, self.profile.limits([self._working(quantity)], [root])[0])

    def _working(self, quantity: Quantity) -> engine.Quantity:
        """On a scale with no ends, which rises with the quantity."""
        family = self._family
        match quantity.name:
            case "shape" | "sigma":
                return family.log_slope(1.0 if quantity.name == "shape" else -1.0)
            case "b_life":
                return family.quantile(quantity.at)
            case "reliability":
                return family.survival(family.x(quantity.at))
            case "mean_life":
                return family.mean()
        return family.location()

    @np.errstate(over="ignore")
    def _natural(self, quantity: Quantity, working: float) -> float:
        family = self._family
        match quantity.name:
            case "shape":
                return float(family.distribution.shape_at(family.steepness * np.exp(working)))
            case "sigma":
                return float(np.exp(working) / family.steepness)
            case "mu":
                return family.origin + working / family.steepness
            case "reliability":
                return math.exp(-family.hazard_of(working))
            case "b_life":
                return max(float(family.time(working)), 0.0)
        return float(family.time(working))

    def calibration(self, quantities: Sequence[Quantity], tail: float, key: Stream) -> Calibration:
        family, censoring, entry = self._family, *self._censoring()

        def simulate(key: Stream, start: int, stop: int) -> engine.Samples:
            functions = (lambda _, x: family.hazard(x)), (lambda _, hazard: family.x_at_hazard(hazard))
            lives = simulate_lives(censoring, *functions, key, start, stop)
            columns = [lives.time, np.where(lives.failed, lives.time, np.inf), entry[lives.row], lives.count]
            return engine.Samples(np.column_stack(columns), lives.ends, lives.failures)

        def stand_in(index: int, bound: float) -> engine.Quantity:
            return self._claim(quantities[index], bound, censoring.censored_share)

        failures = self._lives[np.isfinite(self._lives[:, UPPER]), WEIGHT].sum()
        rows = round(family.cost * (failures + (~censoring.drawn).sum()))
        working = [self._working(quantity) for quantity in quantities]
        return Calibration(self.profile, simulate, working, tail=tail, key=key, stand_in=stand_in, rows=rows)

    def _censoring(self) -> tuple[Censoring, Floats]:
        x, upper, entry, count = self.profile.model.sample.table.T.copy()
        suspended = np.flatnonzero(np.isinf(upper))
        if len(suspended) > MOST_CENSORING_TIMES and np.isneginf(entry).all():
            # Neighbours are merged where they meet the same hazard in all, so as many failures are expected.
            group = np.arange(len(suspended)) * MOST_CENSORING_TIMES // len(suspended)
            met = np.bincount(group, count[suspended] * self._family.hazard(x[suspended]))
            merged = self._family.x_at_hazard(np.maximum(met / np.bincount(group, count[suspended]), 1e-300))
            x[suspended] = merged[group]
        return observed_censoring(x, np.isfinite(upper), count.astype(np.int64), entry), entry

    def _claim(self, quantity: Quantity, bound: float, censored_share: float) -> engine.Quantity:
        """What is calibrated for a bound, which is given on the working scale."""
        family, working = self._family, self._working(quantity)
        share, age = self.profile.estimate(working), bound
        if quantity.name == "reliability":
            share, age = family.x_of(bound), family.x(quantity.at)
        elif quantity.name == "mean_life" and math.isinf(share):
            return family.log_slope(-1.0)
        elif quantity.name in ("shape", "sigma") or (quantity.name == "scale" and isinstance(family, Gamma)):
            return working
        share, age = np.clip([share, age], *family.x_range()).tolist()
        point = claimed_point(share, age, censored_share)
        return family.mean_beyond(point) if quantity.name == "mean_life" else family.survival(point)


class Information(Likelihood):
    """Wald limits from the observed information, each on a scale where the quantity is unbounded."""

    @property
    def is_regular(self) -> bool:
        return bool(np.isfinite(self.profile.peak.covariance()).all())

    def _limit(self, quantity: Quantity, root: float) -> float:
        working = self._working(quantity)
        estimate, error = self.profile.estimate(working), self.profile.standard_error(working)
        if quantity.name == "reliability" and not math.isfinite(estimate):
            return float(self._law.value(quantity))
        finite = math.isfinite(estimate + error)
        return self._natural(quantity, estimate + root * error if finite else root * math.inf)

    def correlations(self, quantities: Sequence[Quantity]) -> Floats:
        gradients = np.array([self.profile.gradient(self._working(quantity)) for quantity in quantities])
        covariance = gradients @ self.profile.peak.covariance() @ gradients.T
        deviations = np.sqrt(covariance.diagonal())
        return np.asarray(np.clip(covariance / np.outer(deviations, deviations), -1, 1))


@np.errstate(all="ignore")
def gamma_log_likelihoods(lives: Floats, log_scales: Floats, shapes: Floats) -> Floats:
    exact = lives[:, LOWER] == lives[:, UPPER]
    family = Gamma(Law(math.log(lives[:, UPPER].min()), 1.0, distribution=distribution("gamma")))
    model, slopes = family.model(lives), family.distribution.steepness(shapes)
    points = np.column_stack([slopes * (log_scales + np.log1p(shapes) - family.origin), slopes / family.steepness])
    values = np.array([engine.log_likelihood_at(model, point) for point in points])
    return np.asarray(values - lives[exact, WEIGHT] @ np.log(lives[exact, UPPER]))
