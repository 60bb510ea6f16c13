"""What is asked of an analysis of repaired assets."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from lifebound.confidence import Sides, Tails, tails
from lifebound.errors import InputError
from lifebound.life.options import FEWEST_REPLICATES, checked_times

RecurrentModel = Literal["nonparametric", "power_law", "kijima1", "kijima2"]
RecurrentBounds = Literal["calibrated", "likelihood_ratio", "normal"]

REPLICATES = 2000
MOST_CALIBRATED_FAILURES = 1000
"""A replicate's cost grows with the failures, and what calibration adds shrinks."""
MOST_CALIBRATED_AGES = 5
FEWEST_FAILURES = {"power_law": 2, "kijima1": 4, "kijima2": 4}
MODEL_TITLES: dict[str, str] = {
    "nonparametric": "Mean cumulative failures",
    "power_law": "Power law",
    "kijima1": "Kijima I",
    "kijima2": "Kijima II",
}


@dataclass(frozen=True, kw_only=True)
class RecurrentOptions:
    model: RecurrentModel = "nonparametric"
    times: Sequence[float] = ()
    bounds: RecurrentBounds = "calibrated"
    confidence: float = 0.9
    sides: Sides = "two"
    replicates: int = REPLICATES
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("model", get_args(RecurrentModel)), ("bounds", get_args(RecurrentBounds))):
            if getattr(self, name) not in choices:
                raise InputError("invalid_value", f"{name} must be one of {', '.join(choices)}.", field=name)
        for name, least in (("replicates", FEWEST_REPLICATES), ("seed", 0)):
            if not isinstance(getattr(self, name), Integral) or getattr(self, name) < least:
                raise InputError("invalid_value", f"{name} must be a whole number, at least {least}.", field=name)
        object.__setattr__(self, "times", tuple(checked_times(self.times).tolist()))
        smallest = min(tail for tail in self.tails if tail is not None)
        if (
            self.bounds == "calibrated"
            and self.model != "nonparametric"
            and (self.replicates + 1) * smallest < 1 - 1e-9
        ):
            message = f"Bounds at this confidence need at least {1 / smallest:,.0f} replicates."
            raise InputError("invalid_value", message, field="replicates")

    @property
    def tails(self) -> Tails:
        return tails(self.confidence, self.sides)

    @property
    def bounds_used(self) -> RecurrentBounds:
        """The method that is used. The mean cumulative function has no likelihood."""
        if self.model == "nonparametric":
            return "calibrated" if self.bounds == "calibrated" else "normal"
        return "calibrated" if self.bounds == "calibrated" else "likelihood_ratio"

    def replicates_for(self, failures: int) -> int:
        simulated = self.bounds == "calibrated" and self.model != "nonparametric"
        return self.replicates if simulated and failures <= MOST_CALIBRATED_FAILURES else 0
