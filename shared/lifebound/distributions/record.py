"""What is known of a distribution. Code asks the record, and never tests a name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Hazard = Literal["rises", "falls", "constant", "rises_then_falls"]
"""How the hazard moves with age."""

Derivatives = tuple[float, float, float]
"""A value, and its first and second derivatives."""


@dataclass(frozen=True, kw_only=True)
class Formulas:
    """A standard law for compiled code: functions of one float, in plain ``math``, that hold far into both tails.

    They may call each other.
    """

    log_density: Callable[[float], Derivatives]
    log_survival: Callable[[float], Derivatives]
    log_failed: Callable[[float], float]
    variate: Callable[[float], float]
    log_mean: Callable[[float], float]


@dataclass(frozen=True, kw_only=True, eq=False)
class StandardLaw:
    """The law of Z in x = μ + σZ, where x is time or its logarithm. The functions take and give arrays."""

    log_survival: Callable[[Any], Any]
    variate: Callable[[Any], Any]
    """The z below which a share fails: the ordinate of probability paper."""
    at_hazard: Callable[[Any], Any]
    """The z with a given cumulative hazard."""
    log_mean: Callable[[Any], Any]
    """ln E exp(σZ), of σ. It may be infinite."""
    mean: float
    variate_range: tuple[float, float]
    """Outside this range of z, the share failed is too near 0 or 1 to matter."""
    formulas: Formulas

    def __reduce__(self) -> tuple[Any, ...]:
        from lifebound.distributions.registry import NAMES, distribution

        return getattr, (next(each for each in map(distribution, NAMES) if each.standard is self), "standard")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Distribution:
    """F(t) = G(shape · (x − location)), with G the standard law, and x = ln t or t itself. The shape is 1/σ."""

    name: str
    title: str
    """As it is written inside a sentence."""
    formula: str
    standard: StandardLaw
    log_time: bool = True
    parameters: tuple[str, ...] = ("shape", "scale")
    hazard: Callable[[float], Hazard]
    """Of the shape."""
    fixed_shape: float | None = None
    paper: str
    """The name of its probability paper."""

    location_scale = True
    """Whether the standard law is the same at every shape."""

    @property
    def shape_decides_ageing(self) -> bool:
        """Whether a shape above 1 means wear-out, and one below 1 early failures."""
        return self.hazard is hazard_by_shape

    def transformed(self, time: ArrayLike) -> Any:
        """The x of a time."""
        if not self.log_time:
            return np.asarray(time, dtype=float)[()]
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(time, 0.0))

    def time_at(self, x: ArrayLike) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(x) if self.log_time else np.asarray(x, dtype=float)[()]

    def slope(self, shape: Any) -> Any:
        """Of the law's line on its probability paper: z = slope · (x − location)."""
        return shape

    def steepness(self, shape: Any) -> Any:
        """About 1 over the spread of x."""
        return shape

    def shape_at(self, steepness: Any) -> Any:
        return steepness

    def log_survival(self, z: ArrayLike, shape: Any) -> Any:
        with np.errstate(over="ignore"):
            return self.standard.log_survival(np.asarray(z, dtype=float))

    def variate(self, share: ArrayLike, shape: Any) -> Any:
        """The z below which ``share`` of the units fail."""
        with np.errstate(divide="ignore"):
            return self.standard.variate(np.asarray(share, dtype=float))

    def at_hazard(self, cumulative: ArrayLike, shape: Any) -> Any:
        """The z with this cumulative hazard."""
        with np.errstate(divide="ignore"):
            return self.standard.at_hazard(np.asarray(cumulative, dtype=float))

    def mean_offset(self, shape: Any) -> Any:
        """The x of the mean life, less the location."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return self.standard.log_mean(np.divide(1, shape)) if self.log_time else self.standard.mean / shape

    def __repr__(self) -> str:
        return f"distribution({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        from lifebound.distributions.registry import distribution

        return distribution, (self.name,)


def hazard_by_shape(shape: float) -> Hazard:
    """For a family that is the exponential at a shape of 1."""
    return "rises" if shape > 1 else "falls" if shape < 1 else "constant"
