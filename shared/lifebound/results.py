"""Value types that every analysis returns."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Estimate:
    """A quantity and its confidence bounds.

    A value that is infinite, undefined or not asked for is ``None``. Bounds that come from simulation carry their
    Monte Carlo standard errors in ``lower_error`` and ``upper_error``.
    """

    estimate: float | None
    lower: float | None = None
    upper: float | None = None
    lower_error: float | None = None
    upper_error: float | None = None


@dataclass(frozen=True, slots=True)
class Advice:
    """A warning about a result: a stable code and a plain sentence."""

    code: str
    message: str
