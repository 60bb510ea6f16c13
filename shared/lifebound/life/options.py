"""What is asked of a life analysis, and which methods can give it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides, tails
from lifebound.distributions import record
from lifebound.distributions.registry import DistributionName, distribution
from lifebound.errors import InputError
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Quantity, QuantityName

Distribution = Literal[DistributionName, "weibull_mixture", "weibull_competing", "nonparametric"]
FitMethod = Literal["mle", "rank_y_on_x", "rank_x_on_y"]
BoundsMethod = Literal["calibrated", "percentile", "shortest", "bca", "likelihood_ratio", "fisher"]
BoundsUsed = BoundsMethod | Literal["chi_square", "beta_product"]

BOUNDS_NAMES: dict[BoundsUsed, str] = {
    "calibrated": "calibrated",
    "percentile": "percentile",
    "shortest": "shortest",
    "bca": "BCa",
    "likelihood_ratio": "likelihood-ratio",
    "fisher": "Fisher",
    "chi_square": "chi-square",
    "beta_product": "beta product",
}
WITHOUT_RECORD = {
    "weibull_mixture": "mixture of two Weibull populations",
    "weibull_competing": "two competing Weibull causes",
    "nonparametric": "no distribution",
}
"""The choices of ``distribution`` that are not one distribution, and their titles."""
COMPONENT_PARAMETERS: dict[str, tuple[QuantityName, ...]] = {
    "weibull_mixture": ("shape", "scale", "fraction"),
    "weibull_competing": ("shape", "scale"),
}
USUALLY_COMPARED: tuple[Distribution, ...] = ("weibull", "weibull3", "weibull_limited", "lognormal", "exponential")
RESAMPLING = ("percentile", "shortest", "bca")
FEWEST_REPLICATES = 20
MOST_RANKED_FAILURES = 2_000_000
MOST_MODES = 20
SHAPE_RANGE = (0.01, 1000.0)


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    distribution: Distribution = "weibull"
    fit: FitMethod = "mle"
    bounds: BoundsMethod | None = None
    confidence: float = 0.9
    sides: Sides = "two"
    replicates: int | None = None
    precision: float | None = None
    seed: int | None = None
    b_lives: Sequence[float] = (0.1,)
    times: Sequence[float] = ()
    known_shape: float | None = None

    def __post_init__(self) -> None:
        _one_of(self.distribution, get_args(Distribution), "distribution")
        _one_of(self.fit, get_args(FitMethod), "fit")
        _one_of(self.bounds, (*get_args(BoundsMethod), None), "bounds")
        tails(self.confidence, self.sides)
        object.__setattr__(
            self, "b_lives", tuple(checked_share(each, "b_lives") for each in np.ravel(self.b_lives).tolist())
        )
        object.__setattr__(self, "times", tuple(checked_times(self.times).tolist()))
        self._check_simulation()
        self._check_combination()

    @property
    def record(self) -> record.Distribution:
        return record_of(self.distribution)

    @property
    def tail(self) -> float:
        """The probability outside each bound."""
        return (1 - self.confidence) / (2 if self.sides == "two" else 1)

    @property
    def widened(self) -> bool:
        """Whether likelihood-ratio bounds stand in for calibrated ones on a threshold, where they are too narrow."""
        return "threshold" in self.record.parameters and not self.by_ranks and self.bounds in (None, "calibrated")

    @property
    def by_ranks(self) -> bool:
        return self.fit != "mle"

    @property
    def fixed_shape(self) -> float | None:
        return self.record.fixed_shape or self.known_shape

    @property
    def parameter_count(self) -> int:
        return len(self.estimated)

    @property
    def estimated(self) -> list[Quantity]:
        """The parameters that the data must give."""
        if self.distribution in WITHOUT_RECORD:
            own = COMPONENT_PARAMETERS.get(self.distribution, ())
            return [Quantity(name, index) for index in range(2) for name in own]
        names = cast(tuple[QuantityName, ...], self.record.parameters)
        return [Quantity(name) for name in names if not (name == "shape" and self.fixed_shape)]

    @property
    def quantities(self) -> list[Quantity]:
        """Everything that is bounded without being asked for later."""
        lives = [Quantity("b_life", share) for share in self.b_lives]
        return [*self.estimated, Quantity("mean_life"), *lives, *(Quantity("reliability", time) for time in self.times)]

    def _check_simulation(self) -> None:
        if self.replicates is not None and self.precision is not None:
            raise _invalid("precision", "Give replicates or precision, not both.")
        if self.precision is not None and not 0 < self.precision < 1:
            raise _invalid("precision", "precision must lie between 0 and 1 (0.01 for 1%).")
        check_simulation(self.replicates, self.seed)

    def _check_combination(self) -> None:
        if self.by_ranks and self.distribution in WITHOUT_RECORD:
            raise _unsupported("fit", f"{self.distribution} is estimated by likelihood only: use fit mle.")
        if self.known_shape is not None:
            if not SHAPE_RANGE[0] <= self.known_shape <= SHAPE_RANGE[1]:
                raise _invalid("known_shape", f"known_shape must lie between {SHAPE_RANGE[0]} and {SHAPE_RANGE[1]:g}.")
            if self.distribution != "weibull":
                raise _unsupported("known_shape", f"known_shape goes with weibull, not with {self.distribution}.")
        if self.by_ranks and (
            self.fixed_shape or "fraction" in self.record.parameters or not self.record.location_scale
        ):
            model = "A Weibull of known shape" if self.known_shape else f"The {self.distribution} model"
            raise _unsupported("fit", f"{model} is fitted by likelihood only: use fit mle.")
        if self.by_ranks and self.bounds in ("likelihood_ratio", "fisher"):
            raise _unsupported(
                "bounds",
                f"{self.bounds} bounds surround the likelihood's maximum, not a rank regression: "
                "use fit mle, or bounds percentile, shortest or bca.",
            )


def record_of(name: str) -> record.Distribution:
    """What has no record of its own is drawn on Weibull paper."""
    return distribution("weibull" if name in WITHOUT_RECORD else name)


def check_simulation(replicates: int | None, seed: int | None) -> None:
    if replicates is not None and not (isinstance(replicates, Integral) and replicates >= FEWEST_REPLICATES):
        raise _invalid("replicates", f"replicates must be a whole number, {FEWEST_REPLICATES} or more.")
    if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < 2**63):
        raise _invalid("seed", "seed must be a whole number from 0 to 2**63 - 1.")


def check_data(data: LifeData, options: FitOptions) -> None:
    """Refuse what can be refused without fitting."""
    if not isinstance(data, LifeData):
        raise _invalid("data", "data must be a LifeData, such as LifeData(failures=[600, 710], suspensions=[900]).")
    if not options.by_ranks:
        return
    if data.has_intervals or data.has_late_entry:
        cause = "failures known only to an interval" if data.has_intervals else "units that entered observation late"
        raise _unsupported("fit", f"Ranks cannot be given to {cause}: use fit mle.")
    if data.failure_count > MOST_RANKED_FAILURES:
        raise _unsupported("fit", f"Rank regression takes at most {MOST_RANKED_FAILURES:,} failures: use fit mle.")


def check_modes(data: LifeData) -> None:
    if not data.modes:
        raise InputError("no_modes", "No failure has a mode: give the data a mode column.", field="mode")
    if len(data.modes) > MOST_MODES:
        raise InputError(
            "too_many_modes",
            f"There are {len(data.modes):,} failure modes: group them into {MOST_MODES} or fewer.",
            field="mode",
        )
    if data.has_intervals:
        raise InputError(
            "unsupported_combination",
            "Modes cannot be fitted apart when a failure is known only to an interval, since the other modes' "
            "suspension time is then unknown.",
            field="mode",
        )


def check_mode_distribution(options: FitOptions) -> None:
    if options.distribution in WITHOUT_RECORD:
        raise _unsupported("distribution", f"Each mode is fitted with one distribution, not {options.distribution}.")


def checked_share(share: float, field: str) -> float:
    if not (isinstance(share, Real) and 0 < float(share) < 1):
        raise _invalid(field, f"A B-life is named by the share failed, between 0 and 1 (0.1 for B10), not {share!r}.")
    return float(share)


def checked_time(time: float, field: str) -> float:
    if not (isinstance(time, Real) and 0 <= float(time) < math.inf):
        raise _invalid(field, f"A time must be a finite number, zero or more, not {time!r}.")
    return float(time)


def checked_times(times: ArrayLike) -> Floats:
    return np.array([checked_time(time, "times") for time in np.ravel(times).tolist()])


def _one_of(value: object, choices: tuple[object, ...], field: str) -> None:
    if value not in choices:
        raise _invalid(
            field, f"{field} must be one of {', '.join(str(name) for name in choices if name)}, not {value!r}."
        )


def _invalid(field: str, message: str) -> InputError:
    return InputError("invalid_value", message, field=field)


def _unsupported(field: str, message: str) -> InputError:
    return InputError("unsupported_combination", message, field=field)
