"""How many replicates to run."""

import math
from collections.abc import Callable, Iterable

from lifebound.errors import InputError
from lifebound.life.bounds.method import Simulation
from lifebound.life.law import Law, Quantity, Survival
from lifebound.life.options import FitOptions
from lifebound.results import Estimate

USUAL_REPLICATES = 10_000
COSTLY_REPLICATES = 2_000
COSTLY_SECONDS = 1e-4
IN_EACH_TAIL = 50
PILOT_REPLICATES = 4_000
PILOT_SECONDS = 2.0
MARGIN = 1.5
"""The pilot's errors are themselves estimates."""
MOST_REPLICATES = 2_000_000
MOST_SECONDS = 1_800.0
"""Neither a default nor a precision leads to more than these."""


def replicate_count(simulation: Simulation, options: FitOptions, law: Survival) -> int:
    def pilot_error(pilot: int) -> float:
        return worst_error(
            law, options, simulation.finish([simulation.run(0, pilot)], pilot).bounds(options.quantities)
        )

    return replicates_for(simulation.seconds, options, pilot_error)


def replicates_for(seconds: float, options: FitOptions, pilot_error: Callable[[int], float]) -> int:
    """For any model. A replicate costs ``seconds``, and ``pilot_error`` is the worst error after so many of them."""
    if options.replicates is not None:
        _check_reach(options.replicates, options)
        return int(options.replicates)
    most = max(min(MOST_REPLICATES, int(MOST_SECONDS / seconds)), COSTLY_REPLICATES)
    fewest = max(COSTLY_REPLICATES, round(IN_EACH_TAIL / min(options.tail, 0.5)))
    if options.precision is None:
        wanted = USUAL_REPLICATES if seconds < COSTLY_SECONDS else COSTLY_REPLICATES
    else:
        wanted = _for_precision(seconds, options, pilot_error, options.precision)
    count = min(max(wanted, fewest), most)
    _check_reach(count, options)
    return count


def worst_error(law: Survival, options: FitOptions, bounds: Iterable[Estimate]) -> float:
    """The greatest Monte Carlo error among the bounds shown, each as a share of its own size.

    A reliability's error is taken as it is, and so is that of mu where it is a logarithm; a threshold's, which may be
    near zero, is a share of the scale.
    """
    worst = 0.0
    for quantity, each in zip(options.quantities, bounds, strict=True):
        sides = {"lower": (each.lower, each.lower_error), "upper": (each.upper, each.upper_error)}
        for side, (bound, error) in sides.items():
            if options.sides in (side, "two") and bound and error and math.isfinite(bound + error):
                worst = max(worst, error / _size(quantity, bound, law))
    return worst


def _size(quantity: Quantity, bound: float, law: Survival) -> float:
    if quantity.name == "reliability" or (quantity.name == "mu" and isinstance(law, Law) and law.distribution.log_time):
        return 1.0
    return float(law.value(Quantity("scale"))) if quantity.name == "threshold" else abs(bound)


def _for_precision(seconds: float, options: FitOptions, pilot_error: Callable[[int], float], precision: float) -> int:
    """From a pilot run. Errors fall as the square root of the count; those of a shortest interval as its cube root."""
    pilot = min(PILOT_REPLICATES, max(200, int(PILOT_SECONDS / seconds)))
    excess = min(pilot_error(pilot) / precision, 1e6)
    return 1000 * math.ceil(MARGIN * pilot * excess ** (3 if options.bounds == "shortest" else 2) / 1000)


def _check_reach(replicates: int, options: FitOptions) -> None:
    """The most extreme of n replicates leaves 1/(n + 1) beyond it, so no smaller tail can be read from them."""
    needed = math.ceil(1 / options.tail - 1 - 1e-6)
    if replicates < needed:
        raise InputError(
            "too_few_replicates",
            f"A confidence of {options.confidence:g} cannot be read from {replicates:,} replicates: it takes at least "
            f"{needed:,}, and {IN_EACH_TAIL * (needed + 1):,} for steady bounds.",
            field="replicates",
        )
