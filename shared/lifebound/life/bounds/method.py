"""What a method of bounds is, and which one suits the data."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from lifebound.inference.calibration import Part as Part
from lifebound.life.bounds.fisher import information
from lifebound.life.data import Floats, LifeData
from lifebound.life.estimate import PointFit
from lifebound.life.fast.calibration import MOST_FAILURES
from lifebound.life.law import Quantity
from lifebound.life.options import BOUNDS_NAMES, RESAMPLING, BoundsUsed, FitOptions
from lifebound.results import Advice, Estimate

WIDENING = 4
"""With a threshold, likelihood-ratio bounds on young lives miss up to this many times as often as they state."""


class Bounds(Protocol):
    """Both sides are always worked out, each leaving the same tail outside. The fit shows those asked for."""

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        """Without the estimates. Bounds may be infinite."""

    def band(self, times: Floats) -> Floats:
        """The lower and upper bounds of reliability at rising times, as two rows."""


class Simulation(Protocol):
    @property
    def seconds(self) -> float:
        """Roughly what one replicate costs."""

    def run(self, start: int, stop: int) -> Part: ...

    def finish(self, parts: Iterable[Part], replicates: int) -> Bounds: ...


def can_resample(data: LifeData, options: FitOptions) -> bool:
    """With fewer lives than this, the only resamples that can be fitted repeat the data's failures, and agree."""
    return data.units > options.parameter_count and data.failure_count >= options.parameter_count


def choose(data: LifeData, options: FitOptions, point: PointFit) -> tuple[BoundsUsed, Advice | None]:
    """The method asked for, or the best one that is defined and the reason."""
    if options.by_ranks and not can_resample(data, options):
        return "percentile", Advice(
            "no_bounds",
            "The line passes through every point, so resampling cannot show its error and there are no bounds. "
            "Use fit mle, with a known shape (known_shape) if you have one.",
        )
    if options.bounds is None and options.by_ranks:
        return "percentile", None
    if options.bounds is None and options.known_shape and not data.has_intervals:
        return "chi_square", None
    wanted = options.bounds or "calibrated"
    if (fallback := _fallback(wanted, data, options, point)) is None:
        return wanted, None
    used, reason = fallback
    return used, Advice(
        "bounds_fallback", f"These are {BOUNDS_NAMES[used]} bounds, not {BOUNDS_NAMES[wanted]} ones: {reason}."
    )


def _fallback(
    wanted: BoundsUsed, data: LifeData, options: FitOptions, point: PointFit
) -> tuple[BoundsUsed, str] | None:
    if not data.failure_count:
        return "chi_square", "with no failure there is no estimate to work from"
    if wanted == "calibrated":
        if options.by_ranks:
            return "percentile", "calibration needs a fit by likelihood"
        if options.widened:
            return "likelihood_ratio", (
                "calibration is not defined for weibull3. Plain ones are too narrow with a threshold, so these are "
                f"widened to those of a tail {WIDENING} times smaller"
            )
        if options.parameter_count == 3:
            return "likelihood_ratio", f"calibration is not defined for {options.distribution}"
        if data.has_intervals:
            return "likelihood_ratio", "calibration is not defined for failures known only to an interval"
        if data.failure_count > MOST_FAILURES:
            return "likelihood_ratio", f"with more than {MOST_FAILURES:,} failures, calibration changes nothing"
    if wanted in RESAMPLING and not can_resample(data, options):
        return "likelihood_ratio", "resamples of so few failures cannot show how far the fit may be out"
    if wanted == "fisher":
        if point.model.has_threshold and point.law.shape <= 2:
            return "likelihood_ratio", "with a threshold and a shape of 2 or less, the information is not finite"
        if not information(point).is_regular:
            return "likelihood_ratio", "the maximum lies at the edge of the parameters' range"
    return None
