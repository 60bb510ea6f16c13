"""What a plan is asked to prove, and the refusal of what makes no sense."""

import math
from dataclasses import dataclass

from lifebound.errors import InputError

MOST_FAILURES = 2000
SMALLEST_RISK = 1e-12
LARGEST_RATIO = 1e6
SHORTEST_TIME, LONGEST_TIME = 1e-30, 1e30


def require_time(value: float, field: str, *, or_zero: bool = False) -> None:
    if not (SHORTEST_TIME <= value <= LONGEST_TIME or (or_zero and value == 0)):
        wanted = "zero or a positive time" if or_zero else "a positive time"
        span = f" between {SHORTEST_TIME:g} and {LONGEST_TIME:g}" if value > 0 else ""
        raise InputError("invalid_value", f"{field} must be {wanted}{span}, not {value:g}.", field=field)


def rounded_up(time: float) -> str:
    """Five digits, never below ``time``: a reader will type it back in."""
    step = 10.0 ** (math.floor(math.log10(time)) - 4)
    return f"{math.ceil(time / step) * step:.10g}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Requirement:
    """The risks are ``None`` only for a table that states none."""

    target_mtbf: float
    discrimination_ratio: float
    producer_risk: float | None
    consumer_risk: float | None
    min_time: float = 0
    max_time: float | None = None
    reject_at: int | None = None

    def __post_init__(self) -> None:
        require_time(self.target_mtbf, "target_mtbf")
        if not 1 < self.discrimination_ratio <= LARGEST_RATIO:
            raise InputError(
                "invalid_value",
                "discrimination_ratio is the design MTBF over the target MTBF, so it must be above 1 "
                f"(and at most a million), not {self.discrimination_ratio:g}.",
                field="discrimination_ratio",
            )
        self._check_risks()
        self._check_truncation()

    @property
    def risks(self) -> tuple[float, float]:
        """The producer's and the consumer's, for a plan that is designed from them."""
        if self.producer_risk is None or self.consumer_risk is None:
            field = "producer_risk" if self.producer_risk is None else "consumer_risk"
            raise InputError("missing_field", f"This type of plan needs a {field}, such as 0.1.", field=field)
        return self.producer_risk, self.consumer_risk

    def _check_risks(self) -> None:
        for field, risk in (("producer_risk", self.producer_risk), ("consumer_risk", self.consumer_risk)):
            if risk is not None and not SMALLEST_RISK <= risk < 1:
                raise InputError(
                    "invalid_value",
                    f"{field} must be a probability from {SMALLEST_RISK:g} to below 1 (0.1 for 10%), not {risk:g}.",
                    field=field,
                )
        total = (self.producer_risk or 0) + (self.consumer_risk or 0)
        if total >= 1:
            raise InputError(
                "invalid_value",
                f"producer_risk and consumer_risk must sum to less than 1, not {total:g}: "
                "tossing a coin would meet these.",
                field="consumer_risk",
            )

    def _check_truncation(self) -> None:
        require_time(self.min_time, "min_time", or_zero=True)
        if self.max_time is not None:
            require_time(self.max_time, "max_time")
            if self.min_time > self.max_time:
                raise InputError(
                    "invalid_value",
                    f"min_time ({self.min_time:g}) is above max_time ({self.max_time:g}).",
                    field="min_time",
                )
        if self.reject_at is not None and not (1 <= self.reject_at <= MOST_FAILURES and self.reject_at % 1 == 0):
            raise InputError(
                "invalid_value",
                f"reject_at must be a whole number of failures from 1 to {MOST_FAILURES:,}, not {self.reject_at}.",
                field="reject_at",
            )
