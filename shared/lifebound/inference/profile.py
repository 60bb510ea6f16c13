"""The profile likelihood of a quantity, and the confidence bounds that come from it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifebound.compiled.lanes import Floats
from lifebound.inference.derivatives import GRADIENT, HESSIAN, POINT, expand
from lifebound.inference.maximum import TOLERANCE, Peak
from lifebound.inference.model import Constraint, Model, Quantity, value_of
from lifebound.inference.newton import HELD, HERE, SPARE, room_for, search

REACH = 700.0
"""A bound further than this from its estimate, or this many times the estimate, is taken for infinite."""
MOST_TRIALS = 120


class Held(NamedTuple):
    """The best point at which a quantity has a given value."""

    at: float
    log_likelihood: float
    derivative: float
    """Of the profile, by the value held."""
    expansion: Floats
    tangent: Floats
    """How the point moves with the value held."""


class Profile:
    """A profile is followed outward from the peak. If it may have other branches, ``rivals`` are points near them.

    A parameter that is NaN in a rival starts where it is, and moves first to give the quantity its value.
    With ``open_below``, a parameter's lower end stands for a limit that cannot be computed, such as a slope of zero. A
    bound that is reached there has no end.
    """

    def __init__(self, model: Model, peak: Peak, *, rivals: Sequence[ArrayLike] = (), open_below: bool = False) -> None:
        self.model, self.peak, self._rivals = model, peak, rivals
        self._open_below = open_below
        self._tops: dict[Quantity, tuple[Held, float]] = {}
        self._constraints: dict[Quantity, Constraint] = {}
        self._covariance = peak.covariance()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_constraints": {}}  # They hold addresses.

    def estimate(self, quantity: Quantity) -> float:
        return value_of(self.model, quantity, self.peak.point)

    def gradient(self, quantity: Quantity) -> Floats:
        """Of the quantity, at the peak."""
        room = room_for(self.model.size)
        room[HELD, POINT] = self.peak.point
        first_only = quantity.held_at(0.0)._replace(flat=True)
        expand(self.model.problem, self.model.sample, first_only, room[HELD], room[SPARE])
        return np.array(room[HELD, GRADIENT])

    @np.errstate(invalid="ignore", over="ignore")
    def standard_error(self, quantity: Quantity) -> float:
        """By the delta method, from the observed information. NaN if the peak is not a regular one."""
        gradient = self.gradient(quantity)
        return float(np.sqrt(gradient @ self._covariance @ gradient))

    def limits(self, quantities: Sequence[Quantity], roots: ArrayLike) -> Floats:
        """Each quantity's value where its profile has fallen by root²/2: above the estimate if the root is positive.

        Where it never falls so far, or cannot be followed, the limit is the end of the quantity's range.
        """
        pairs = zip(quantities, np.asarray(roots, dtype=float).tolist(), strict=True)
        return np.array([self._limit(quantity, root) for quantity, root in pairs])

    def root(self, quantity: Quantity, value: float) -> float:
        """The root at which ``limits`` gives this value. It is infinite if the quantity cannot be brought there."""
        known, share = self._top(quantity), 1.0
        side = math.copysign(1.0, value - known.at)
        for _ in range(MOST_TRIALS):
            found = self._hold(quantity, known.at + share * (value - known.at), known)
            if found and share == 1:
                return side * self._fall(found)
            known, share = (found, min(2 * share, 1.0)) if found else (known, share / 2)
        return side * math.inf

    def _at_lower_end(self, held: Held) -> bool:
        lower = self.model.problem.lower
        return bool((held.expansion[POINT] <= lower + 1e-3 * np.abs(np.nan_to_num(lower))).any())

    def _fall(self, held: Held) -> float:
        return math.sqrt(2 * max(self.peak.value - held.log_likelihood, 0.0))

    @np.errstate(all="ignore")
    def _top(self, quantity: Quantity) -> Held:
        gradient = self.gradient(quantity)
        tangent = self._covariance @ gradient
        if not np.isfinite(tangent).all():
            tangent = gradient / np.maximum(np.abs(self.peak.hessian.diagonal()), 1e-6)
        expansion = np.vstack([self.peak.point, gradient, self.peak.hessian])
        variance = float(gradient @ tangent)
        return Held(self.estimate(quantity), self.peak.value, 0.0, expansion, np.nan_to_num(tangent / variance))

    def _hold(self, quantity: Quantity, at: float, near: Held) -> Held | None:
        if quantity not in self._constraints:
            self._constraints[quantity] = quantity.held_at(at)
        problem, room = self.model.problem, room_for(self.model.size)
        constraint = self._constraints[quantity]._replace(value=float(at))
        point = near.expansion[POINT]
        for start in (point + (at - near.at) * near.tangent, point):
            room[HERE, HESSIAN:] = near.expansion[HESSIAN:]
            room[HERE, POINT] = np.minimum(np.maximum(start, problem.lower), problem.upper)
            value, converged = search(problem, self.model.sample, constraint, TOLERANCE, room)
            if converged:
                here = room[HERE]
                # Lagrange's multiplier, from the parameters that are free to move.
                normal = room[HELD, GRADIENT] * ((here[POINT] > problem.lower) & (here[POINT] < problem.upper))
                size = float(normal @ normal)
                derivative = float(here[GRADIENT] @ normal) / size if size else math.nan
                tangent = (here[POINT] - point) / (at - near.at) if at != near.at else near.tangent
                return Held(at, value, derivative, here, tangent)
        return None

    def _rival(
        self, quantity: Quantity, at: float, than: Held, starts: Sequence[ArrayLike], size: float
    ) -> Held | None:
        """A point on another branch, at which the profile has fallen less than a root of this size."""
        for point in starts:
            start, open_ = than.expansion.copy(), np.isnan(point)
            start[POINT] = np.where(open_, start[POINT], point)
            if open_.any():
                start[HESSIAN:] = np.diag(np.where(open_, -1.0, -1e100))
            found = self._hold(quantity, at, than._replace(at=at, expansion=start))
            if found and self._fall(found) < size - 1e-3:
                return found._replace(tangent=np.zeros(self.model.size))
        return None

    def _limit(self, quantity: Quantity, root: float) -> float:
        if quantity not in self._tops:
            self._tops[quantity] = self._top(quantity), self.standard_error(quantity)
        near, error = self._tops[quantity]
        inside = near
        estimate, side, size = near.at, math.copysign(1.0, root), abs(root)
        end = quantity.most if side > 0 else quantity.least
        if root == 0:
            return estimate
        reach = min(side * (end - estimate), REACH * max(1.0, abs(estimate)))
        if not (math.isfinite(estimate + root) and reach > 0):
            return end
        distance = min(size * min(error, 10 + abs(estimate)) if error > 0 else size * 0.1, reach)
        low, high = 0.0, math.inf
        for _ in range(MOST_TRIALS):
            found = self._hold(quantity, estimate + side * distance, near)
            if found is None:
                if distance - low < 1e-7 * distance:
                    break
                near, distance = inside, (low + distance) / 2
                continue
            reached = self._fall(found)
            if reached >= size:
                high = distance
            elif distance >= reach:
                return end
            else:
                low, inside = distance, found
            slope = -side * found.derivative / reached if reached else 0.0
            step = (size - reached) / slope if slope > 0 else math.nan
            settled = abs(reached - size) < 1e-4 and abs(step) < 1e-3 * distance
            if settled or high - low < 1e-9 * distance:
                # A profile that drops at a stroke has jumped to a lower branch. The inside one may go on.
                starts = [*self._rivals, *([] if settled else [inside.expansion[POINT]])]
                rival = self._rival(quantity, estimate + side * (distance if settled else high), found, starts, size)
                if rival is None and self._open_below and self._at_lower_end(found if settled else inside):
                    return end
                if rival is None:
                    return estimate + side * (min(distance + step, reach) if settled else high)
                low, high, inside, found, reached, step = distance, math.inf, rival, rival, 0.0, math.nan
            near = found if reached < size + 3 else inside
            if low < distance + step < high:
                distance = min(distance + step, 4 * distance, reach)
            else:
                distance = min(4 * distance, reach) if math.isinf(high) else (low + high) / 2
        return end if math.isinf(high) else estimate + side * high
