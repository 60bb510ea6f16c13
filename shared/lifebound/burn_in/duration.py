"""How long to burn in, so that the units that pass reach a mission reliability."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from lifebound.burn_in.results import BurnInFit, MissionDistribution
from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.fleet.plausible import likelihood_contour
from lifebound.life.data import Floats, LifeData
from lifebound.life.diagnostics import ThirdParameter, third_parameter
from lifebound.life.estimate import estimate
from lifebound.life.fit import finite
from lifebound.life.law import Law
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.options import COMPONENT_PARAMETERS, FitOptions
from lifebound.results import Advice, Estimate, Result

VARIATES = np.linspace(-30, 3.3, 223)
"""The lengths tried first, as ln(cumulative hazard) of the units that can fail: up to all but 2 in 10¹² of them."""
_DISTRIBUTIONS = get_args(MissionDistribution)


@dataclass(frozen=True, slots=True)
class BurnInTime(Result):
    """The burn-in that a mission needs, as `burn_in_time` returns it.

    Attributes
    ----------
    mission, reliability : float
        As they were asked for.
    reliability_without : float
        The mission reliability with no burn-in.
    time : Estimate
        The shortest burn-in that reaches the target; ``None`` where none does.
    share_lost : Estimate
        The share of units that fail during that burn-in.
    distribution : str
        The distribution that the answer rests on.
    parameters : mapping of str to float
        Its shape, scale, threshold and fraction; or ``shape_1``, ``scale_1`` and so on for two components.
    warnings : tuple of Advice
        What to know before acting on the figures.

    Examples
    --------
    >>> from lifebound import LifeData, burn_in_time
    >>> units = LifeData([0.2, 0.5, 1, 3, 4, 9, 20, 45, 110], suspensions=[1000], suspension_counts=[900])
    >>> round(burn_in_time(units, mission=500, reliability=0.998).reliability_without, 3)
    0.99
    """

    _kind = "burn_in"

    mission: float
    reliability: float
    reliability_without: float
    time: Estimate
    share_lost: Estimate
    distribution: str
    parameters: Mapping[str, float]
    warnings: tuple[Advice, ...]
    _level: tuple[float, Sides] = field(default=(0.9, "two"), repr=False, compare=False)
    """The confidence and the sides of the bounds."""


def burn_in_time(
    basis: LifeData | BurnInFit,
    *,
    mission: float,
    reliability: float,
    distribution: MissionDistribution = "weibull_limited",
    confidence: float = 0.9,
    sides: Sides = "two",
) -> BurnInTime:
    """Find the shortest burn-in b after which the mission reliability, R(b + mission)/R(b), reaches a target.

    Parameters
    ----------
    basis : LifeData or BurnInFit
        Lives are fitted by maximum likelihood, and give likelihood-ratio bounds. A `BurnInFit` lends its corrected
        Weibull distribution, and gives none.
    mission : float
        The mission's length.
    reliability : float
        The share of burned-in units that must last it.
    distribution : {"weibull_limited", "weibull", "weibull3", "weibull_mixture", "weibull_competing"}, optional
        To fit to the lives. In the default, only a weak fraction of the units can fail. The last two let the others
        wear out.
    confidence : float, default 0.9
        The confidence level of the bounds.
    sides : {"two", "lower", "upper"}, default "two"
        A confidence interval, or a bound on one side.

    Returns
    -------
    BurnInTime

    Examples
    --------
    >>> from lifebound import LifeData, burn_in_time
    >>> units = LifeData([0.2, 0.5, 1, 3, 4, 9, 20, 45, 110], suspensions=[1000], suspension_counts=[900])
    >>> round(burn_in_time(units, mission=500, reliability=0.998).time.upper)
    102
    """
    _check(basis, mission, reliability, distribution)
    third = None
    doubts: list[Advice] = []
    law: Law | TwoWeibulls
    contour: Law | TwoWeibulls | None
    if isinstance(basis, BurnInFit):
        shape, scale = basis.parameters.shape.estimate, basis.parameters.scale.estimate
        assert scale is not None
        law, contour, longest, distribution = Law(math.log(scale), shape), None, basis.points[-1].time, "weibull"
    elif distribution in COMPONENT_PARAMETERS:
        from lifebound.life.mixtures.decisions import basis_for_decisions

        options, longest = FitOptions(distribution=distribution, confidence=confidence, sides=sides), basis.longest
        law, contour, doubts = basis_for_decisions(basis, options)
    else:
        options = FitOptions(distribution=distribution, confidence=confidence, sides=sides)
        point = estimate(basis, options)
        law, longest = point.law, basis.longest
        third = third_parameter(basis, options, point, None)
        contour = likelihood_contour(basis, law, options)
    (time,), (lost,) = _first_to_reach(law, mission, reliability)
    times, losses = (None, None) if contour is None else _first_to_reach(contour, mission, reliability)

    def bounded(value: float, around: Floats | None) -> Estimate:
        lower = None if around is None or sides == "upper" else min(around.min(), value)
        upper = None if around is None or sides == "lower" else max(around.max(), value)
        return Estimate(finite(value), finite(lower), finite(upper))

    return BurnInTime(
        mission=mission,
        reliability=reliability,
        reliability_without=float(law.survival(mission)),
        time=bounded(time, times),
        share_lost=bounded(lost, losses),
        distribution=distribution,
        parameters=law.parameters
        if isinstance(law, TwoWeibulls)
        else {name: float(getattr(law, name)) for name in ("shape", "scale", "threshold", "fraction")},
        warnings=(*doubts, *_advice(time, lost, mission, longest), *(() if times is None else _on_fit(time, third))),
        _level=(confidence, sides),
    )


def _check(basis: object, mission: float, reliability: float, distribution: str) -> None:
    rules = (
        ("basis", isinstance(basis, LifeData | BurnInFit), "a LifeData, or what fit_burn_in returned"),
        ("mission", 0 < mission < math.inf, "a positive time"),
        ("reliability", 0 < reliability < 1, "between 0 and 1 (0.999 for 99.9%)"),
        ("distribution", distribution in _DISTRIBUTIONS, f"one of {', '.join(_DISTRIBUTIONS)}"),
    )
    for name, valid, rule in rules:
        if not valid:
            raise InputError("invalid_value", f"{name} must be {rule}.", field=name)


def _first_to_reach(laws: Law | TwoWeibulls, mission: float, reliability: float) -> tuple[Floats, Floats]:
    """For each law, the burn-in and the share that it costs; both infinite where no burn-in is enough."""

    def enough(burn_in: Floats) -> Any:
        return laws.log_survival(burn_in + mission) - laws.log_survival(burn_in) >= math.log(reliability)

    with np.errstate(over="ignore", invalid="ignore"):
        components = laws.components if isinstance(laws, TwoWeibulls) else (laws,)
        ages = [each.threshold + np.exp(each.location + VARIATES[:, None] / each.shape) for each in components]
        tried = np.maximum(np.sort(np.vstack(ages), axis=0), 0)
        tried = np.vstack([np.zeros_like(tried[:1]), tried])
        # Past this length the mission is lost in rounding, and would seem safe.
        reaching = enough(tried) & (tried < 1e12 * mission)
        first, columns = reaching.argmax(axis=0), np.arange(tried.shape[1])
        low, high = tried[np.maximum(first - 1, 0), columns], tried[first, columns]
        for _ in range(50):
            middle = (low + high) / 2
            reached = enough(middle)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    possible = reaching.any(axis=0)
    return np.where(possible, high, np.inf), np.where(possible, laws.failed_by(high) + 0.0, np.inf)


def _advice(time: float, lost: float, mission: float, longest: float) -> list[Advice]:
    if math.isinf(time):
        message = "No burn-in reaches that reliability: the failure rate does not fall far enough with age."
        return [Advice("target_out_of_reach", message)]
    advice = []
    if time + mission > 2 * longest:
        message = (
            f"The burn-in and the mission end at {(time + mission) / longest:,.3g} times the greatest age in the "
            "data. The answer assumes that no other way to fail sets in before then."
        )
        advice.append(Advice("extrapolation", message))
    if lost > 0.2:
        advice.append(Advice("costly_burn_in", f"This burn-in would destroy {lost:.0%} of the units."))
    return advice


def _on_fit(time: float, third: ThirdParameter | None) -> Iterator[Advice]:
    if math.isinf(time):
        return
    if time and third and third.name == "fraction" and not third.earns_place:
        yield Advice(
            "fraction_not_needed",
            "This burn-in rests on only some of the units being able to fail, which the data do not show "
            f"(p = {third.p_value:.2g}). If all can, it may only wear them: try it with the weibull distribution.",
        )
    yield Advice(
        "mission_bounds_approximate",
        "The bounds on the mission's burn-in are approximate: in simulation, each side of 90% bounds missed up to 7% "
        "of the time, not 5%.",
    )
