"""The life of a unit that is open to several failure modes: R(t) = Π R_k(t)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifebound.life.data import Floats
from lifebound.life.law import Law
from lifebound.life.mixtures.law import TwoWeibulls

if TYPE_CHECKING:
    from lifebound.fleet.plausible import PlausibleLaws

FEWEST_FOR_A_SHAPE = 3
"""A mode with fewer failures enters the decisions at a constant rate."""
DRAWS = 192
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71])
"""Irrational, so that the draws of different modes are spread evenly against each other."""


@dataclass(frozen=True)
class Competing:
    modes: tuple[Law, ...]

    @property
    def location(self) -> Any:
        return np.min([law.location for law in self.modes], axis=0)

    @property
    def fraction(self) -> float:
        return 1 - float(np.prod([1 - law.fraction for law in self.modes]))

    @property
    def hazard_can_rise(self) -> bool:
        return any(law.hazard_can_rise for law in self.modes)

    def log_survival(self, time: ArrayLike) -> Any:
        return sum(law.log_survival(time) for law in self.modes)

    def survival(self, time: ArrayLike) -> Any:
        return np.exp(self.log_survival(time))

    def failed_by(self, time: ArrayLike) -> Any:
        return -np.expm1(self.log_survival(time))

    def quantile(self, share: ArrayLike) -> Any:
        """Interpolated on a fine grid of ages."""
        return np.interp(np.asarray(share, dtype=float), self.failed_by(self._ages), self._ages, right=np.inf)

    def mean(self) -> float:
        return float(np.trapezoid(self.survival(self._ages), self._ages)) if self.fraction == 1 else np.inf

    @cached_property
    def _ages(self) -> Floats:
        ends = [float(law.quantile(law.fraction * (1 - 1e-12))) for law in self.modes]
        return np.append(0, (min(ends) if self.fraction == 1 else max(ends)) * np.geomspace(1e-12, 1, 8000))


Life = Law | Competing | TwoWeibulls


class Plausible(NamedTuple):
    """As ``PlausibleLaws``, for one mode or several."""

    laws: Life
    weights: Floats


def jointly(modes: Sequence["PlausibleLaws"]) -> Plausible:
    """The modes' likelihoods are independent, so draws from each are paired. Each way of weighing gets its own."""
    if len(modes) == 1:
        return Plausible(modes[0].laws, modes[0].weights)
    laws = []
    for index, mode in enumerate(modes):
        stride = _STRIDES[index % len(_STRIDES)] * (1 + index // len(_STRIDES))
        levels = (np.argsort(np.arange(DRAWS) * stride % 1) + 0.5) / DRAWS
        ways = mode.weights.T if mode.weights.shape[1] == 2 else [mode.weights.mean(axis=1)] * 2
        picks = np.concatenate([np.searchsorted(np.cumsum(way)[:-1], levels) for way in ways])
        fields = {name: getattr(mode.laws, name) for name in ("location", "shape", "threshold", "fraction")}
        laws.append(replace(mode.laws, **{name: value[picks] for name, value in fields.items() if np.ndim(value)}))
    return Plausible(Competing(tuple(laws)), np.repeat(np.eye(2), DRAWS, axis=0) / DRAWS)
