"""Likelihood-ratio limits of two Weibull components, over every peak that is high enough to matter."""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from scipy.special import expit

from lifebound.inference import model as engine
from lifebound.inference.profile import Profile
from lifebound.life.data import Floats
from lifebound.life.law import Quantity
from lifebound.life.mixtures import quantities
from lifebound.life.mixtures.estimate import MixtureEstimate
from lifebound.life.mixtures.likelihood import SHARE

OF_COMPONENTS = ("shape", "scale", "fraction")
OUTLIVING_RANGE = (-6.5, 40.0)
"""Of −ln(−ln R). Beyond it, reliability is 0 or 1 to the last digit."""


class Profiles:
    """Unless two components are ``shown``, the limits also take in those of one Weibull."""

    def __init__(self, estimate: MixtureEstimate, *, shown: bool = True) -> None:
        self._estimate, self._axis, self._shown = estimate, estimate.axis, shown
        self.each = [Profile(estimate.model, candidate.peak) for candidate in (estimate.best, *estimate.rivals)]
        self.stand_in, self._life_at = cache(self._stand_in), cache(self._find_life)

    def limits(self, asked: Sequence[Quantity], roots: Floats) -> Floats:
        """The furthest values at which the likelihood has fallen by root²/2: upward for a positive root."""
        return np.array([self._limit(quantity, root) for quantity, root in zip(asked, roots.tolist(), strict=True)])

    def _limit(self, quantity: Quantity, root: float) -> float:
        side, top = math.copysign(1.0, root), self._estimate.best.peak.value
        one_will_do = not self._shown or root**2 >= self._estimate.statistic
        if math.isinf(root) or (one_will_do and quantity.name in OF_COMPONENTS):
            # One Weibull is within the bounds, and it is two components of which one may be anything.
            return 0.0 if side < 0 else 1.0 if quantity.name in ("fraction", "reliability") else math.inf
        left = [(profile, root**2 - 2 * (top - profile.peak.value)) for profile in self.each]
        found = [self._on_peak(profile, quantity, side * math.sqrt(square)) for profile, square in left if square >= 0]
        if one_will_do:
            found.append(self._on_peak(self._estimate.single, quantity, root))
        return max(found) if side > 0 else min(found)

    def _on_peak(self, profile: Profile, quantity: Quantity, root: float) -> float:
        if quantity.name == "b_life":
            return self._life_limit(profile, quantity.at, root)
        if quantity == Quantity("reliability", 0.0):
            return 1.0
        held, sign = self._held(quantity), -1 if quantity == Quantity("fraction", 1) else 1
        limit = float(profile.limits([held], [sign * root])[0])
        match quantity.name:
            case "shape":
                return 0.0 if limit <= held.least else math.inf if limit >= held.most else limit / self._axis.spread
            case "fraction":
                return float(expit(sign * (limit if held.least < limit < held.most else limit * math.inf)))
            case "reliability":
                return math.exp(-math.exp(-limit)) if limit > held.least else 0.0
        return float(self._axis.age(np.array(limit)))

    def _held(self, quantity: Quantity) -> engine.Quantity:
        problem = self._estimate.model.problem
        match quantity.name:
            case "shape" | "fraction":
                index = SHARE if quantity.name == "fraction" else 2 * int(quantity.at) + 1
                return engine.parameter(index, least=problem.lower[index], most=problem.upper[index])
            case "scale":
                return engine.Quantity(quantities.location, [quantity.at], flat=True)
            case "mean_life":
                return engine.Quantity(quantities.mean, [self._axis.spread])
        return _outliving(float(self._axis.x(np.array(quantity.at))))

    def _stand_in(self, quantity: Quantity) -> engine.Quantity:
        """The quantity whose root is simulated for this one. The second share has the first's, reversed.

        A B-life's root is that of the reliability at the same age. The mean life borrows it too.
        """
        if quantity.name in OF_COMPONENTS:
            return self._held(quantity)
        age = quantity.at if quantity.name == "reliability" else float(self._estimate.law.value(quantity))
        return _outliving(float(self._axis.x(np.clip(age, *self._usable_ages))))

    @cached_property
    def _usable_ages(self) -> Floats:
        return np.asarray(self._estimate.law.age_at(np.array([1e-12, 20.0])))

    def _find_life(self, profile: Profile, share: float) -> float:
        return float(self._axis.x(self._axis.law(profile.peak.point).quantile(share)))

    def _life_limit(self, profile: Profile, share: float, root: float) -> float:
        """The age at which the bound on reliability crosses the B-life's, by stepping out and then Brent's method.

        Between two populations the curve is level and the B-life jumps, so it cannot be held as other quantities are.
        """
        from scipy.optimize import brentq

        target, side = -math.log(-math.log1p(-share)), math.copysign(1.0, root)
        start = self._life_at(profile, share)
        if not (root and math.isfinite(start)):
            return float(self._axis.age(np.array(start)))
        known = {0.0: -abs(root)}

        def excess(distance: float) -> float:
            if distance not in known:
                reached = side * profile.root(_outliving(start + side * distance), target)
                known[distance] = min(reached, abs(root) + 5) - abs(root)
            return known[distance]

        near, far = 0.0, 0.25
        while excess(far) < 0:
            near, far = far, 2.5 * far
            if far * self._axis.spread > 700:
                return 0.0 if side < 0 else math.inf
        return float(self._axis.age(np.array(start + side * brentq(excess, near, far, xtol=1e-7, rtol=1e-4))))


def _outliving(x: float) -> engine.Quantity:
    return engine.Quantity(quantities.outliving, [x], least=OUTLIVING_RANGE[0], most=OUTLIVING_RANGE[1])
