"""What an experienced engineer would say on seeing a fit."""

import math
from collections.abc import Iterator

from scipy.special import betaincinv

from lifebound.life.bounds.calibrated import CalibratedBounds
from lifebound.life.data import LifeData
from lifebound.life.diagnostics import contradicting_shape
from lifebound.life.estimate import PointFit
from lifebound.life.fit import LifeFit, bounds_method
from lifebound.life.law import Law
from lifebound.life.options import BOUNDS_NAMES, RESAMPLING, FitOptions
from lifebound.results import Advice

FEW_FAILURES = 10
VERY_FEW_FAILURES = 4
FAILURES_FOR_PLAIN_BOUNDS = 50
FAILURES_FOR_RATIO_BOUNDS = 15
FAR = 2.0
"""An age this many times the oldest in the data is far past them."""
UNSEEN = 0.05
"""Fewer units than this expected to fail by an age, and the data say nothing of it."""
MANY_REDRAWN = 0.05
MANY_SPARSE = 0.05
"""The share of samples with under two failures when fewer than five are expected."""
FEW_IN_A_TAIL = 10
NEGLIGIBLE = 0.1
"""Of the smallest share failed that is asked about."""
NEAR_THE_END = 0.1
"""In units of the standard variate: about a tenth of the failures come later."""

_NO_AGEING = "these data show neither wear-out nor early failures, and give no ground for replacing parts by age"
_SHAPE_NEAR_ONE = {
    "threshold": "past the threshold, the failure rate may well be constant",
    "fraction": "among the weak units, the failure rate may well be constant",
}
_BENDS = {
    "concave": "The probability plot bends down, so this model does not fit. The part may have a failure-free period "
    "(try weibull3), only some units may be weak (try weibull_limited), or another law may suit it.",
    "convex": "The probability plot bends up, so this model does not fit. Early failures may be mixed with wear-out: "
    "give each failure its mode, or try weibull_competing.",
    "steepens": "The probability plot turns steeper near {time}, as when a second failure mode sets in. One line "
    "overstates the life that is left beyond it: give each failure its mode, or try weibull_competing.",
    "flattens": "The probability plot flattens near {time}, as when a weak batch has died out, or there is a "
    "failure-free period. Separate the batches or modes, or try weibull_mixture, weibull_limited or weibull3.",
}


def advise(fit: LifeFit, data: LifeData, options: FitOptions, point: PointFit) -> Iterator[Advice]:
    yield from _on_failures(fit, options)
    yield from _on_shape(fit, data, options, point)
    yield from _on_third_parameter(fit, point)
    yield from _on_tails(fit, point.law)
    yield from on_extrapolation(fit, data)
    yield from _on_bounds(fit, options)
    yield from _on_end_of_test(fit, data, options, point.law)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def _on_failures(fit: LifeFit, options: FitOptions) -> Iterator[Advice]:
    if not fit.failures:
        yield Advice(
            "no_failures",
            "No unit has failed, so life has a lower bound and no estimate. It rests wholly on the shape assumed.",
        )
    elif fit.failures < FEW_FAILURES:
        counted = "is only 1 failure" if fit.failures == 1 else f"are only {fit.failures} failures"
        remedy = ""
        if fit.failures < VERY_FEW_FAILURES and not options.fixed_shape:
            remedy = " The bounds are rough too. If like parts tell you the Weibull shape, give it as known_shape."
        yield Advice(
            "few_failures",
            f"There {counted}, too few to check the model: rely on the bounds, not on the estimates.{remedy}",
        )


def _on_shape(fit: LifeFit, data: LifeData, options: FitOptions, point: PointFit) -> Iterator[Advice]:
    if fit.ageing == "not_shown":
        meaning = _SHAPE_NEAR_ONE.get(options.record.parameters[-1], _NO_AGEING)
        yield Advice("shape_near_one", f"The shape cannot be told from 1: {meaning}.")
    if shape := contradicting_shape(data, options, point):
        yield Advice(
            "shape_contradicted",
            f"The data reject the shape of {options.fixed_shape:g} that was assumed: their own is {shape:.3g}.",
        )
    finding, break_time = fit.straightness.finding, fit.straightness.break_time
    if finding in _BENDS:
        yield Advice(
            "slope_break" if break_time else "curved_plot", _BENDS[finding].format(time=_figure(break_time or 0))
        )


def _on_third_parameter(fit: LifeFit, point: PointFit) -> Iterator[Advice]:
    third = fit.third_parameter
    if third and not third.earns_place:
        evidence = (
            f"p = {third.p_value:.2g}"
            if third.correlation_gain is None
            else f"it adds {third.correlation_gain:.2%} to the correlation; "
            "it should add 1% and also have bounds that exclude zero"
        )
        name = "threshold" if third.name == "threshold" else "limited fraction"
        yield Advice(f"{third.name}_not_needed", f"The {name} does not earn its place ({evidence}). Prefer weibull.")
    if point.at_floor:
        yield Advice(
            "threshold_at_floor",
            "The correlation keeps rising as the threshold falls, so it was stopped at minus the longest time. "
            "The three parameters mean little one by one.",
        )
    elif point.law.threshold < 0:
        yield Advice(
            "negative_threshold",
            f"The threshold is negative, which says that {point.law.failed_by(0.0):.2%} of units had failed before "
            "use. Unless they age in storage, look for another cause of the curve.",
        )
    if fit.at_floor and fit.replicates and fit.at_floor > MANY_REDRAWN * fit.replicates:
        yield Advice(
            "threshold_unbounded",
            f"In {fit.at_floor / fit.replicates:.0%} of replicates the threshold fell to its lowest allowed value, so "
            "the data do not really bound it from below, nor the shape and scale from above.",
        )


def _on_tails(fit: LifeFit, law: Law) -> Iterator[Advice]:
    title = law.distribution.title
    if not law.distribution.log_time and law.failed_by(0.0) > NEGLIGIBLE * min([0.1, *dict(fit.b_lives)]):
        yield Advice(
            "negative_lives",
            f"The {title} fit has {100 * law.failed_by(0.0):.2g}% of the units failed before an age of zero, which "
            "cannot be. Figures for early life are too low: prefer a distribution on log time, such as weibull.",
        )
    if law.distribution.mean_offset(law.shape) == math.inf:
        yield Advice("infinite_mean", f"With this shape the {title} distribution has no finite mean life: use B-lives.")


def on_extrapolation(fit: LifeFit, data: LifeData) -> Iterator[Advice]:
    ages = {f"B{100 * share:g}": life.estimate or life.lower for share, life in fit.b_lives}
    ages |= {f"the reliability at {_figure(time)}": time for time, _ in fit.reliabilities}
    ages["the mean life"] = fit.mean_life.estimate or (None if fit.failures else fit.mean_life.lower)
    if far := [name for name, age in ages.items() if age and age > FAR * data.longest]:
        listed = ", ".join(far[:-1][:5]) + " and " + far[-1] if far[1:] else far[0]
        yield Advice(
            "extrapolation",
            f"No unit was seen beyond an age of {_figure(data.longest)}, yet {listed} {'lie' if far[1:] else 'lies'} "
            "far past it. The bounds there assume that the model still holds and that no other failure mode sets in.",
        )
    if (rarest := min(dict(fit.b_lives), default=1.0)) * fit.units < UNSEEN:
        yield Advice(
            "extrapolation_to_rare",
            f"B{100 * rarest:g} concerns one unit in {_figure(1 / rarest)}, and the data have {fit.units:,}. "
            "It rests on the model alone: a few weak units would not have been seen.",
        )


def _on_bounds(fit: LifeFit, options: FitOptions) -> Iterator[Advice]:
    if options.widened or (fit.bounds in RESAMPLING and not fit.replicates):
        return
    if "threshold" in options.record.parameters:
        yield Advice(
            "bounds_may_be_narrow",
            "With a threshold, these bounds do not keep their confidence at young ages: in simulation, lower bounds "
            "on B10 were too high two to four times as often as stated. Before you sign for a figure, use fit mle "
            "with its default bounds.",
        )
    elif fit.bounds in (*RESAMPLING, "fisher") and fit.failures < FAILURES_FOR_PLAIN_BOUNDS:
        yield Advice(
            "bounds_may_be_narrow",
            f"With fewer than {FAILURES_FOR_PLAIN_BOUNDS} failures, {BOUNDS_NAMES[fit.bounds]} bounds tend to hold "
            "the truth less often than they state. Before you sign for a figure, use fit mle with its default bounds.",
        )
    elif fit.bounds == "likelihood_ratio" and fit.failures < FAILURES_FOR_RATIO_BOUNDS * max(
        1, options.parameter_count - 1
    ):
        yield Advice(
            "bounds_may_be_narrow",
            "With so few failures, likelihood-ratio bounds hold the truth a little less often than they state.",
        )
    if isinstance(method := bounds_method(fit), CalibratedBounds) and method.sparse_share > MANY_SPARSE:
        yield Advice(
            "calibration_approximate",
            f"Failures are so rare that {method.sparse_share:.0%} of the simulated samples had one or none. The bounds "
            "are made at least as wide as likelihood-ratio ones, and their confidence is approximate.",
        )
    if fit.replicates and fit.redrawn and fit.redrawn > MANY_REDRAWN * fit.replicates:
        yield Advice(
            "many_redrawn",
            f"{fit.redrawn / (fit.redrawn + fit.replicates):.0%} of the resamples could not be fitted and were drawn "
            "again. The bounds leave those cases out, and may be too narrow.",
        )
    if fit.replicates and fit.replicates * options.tail < FEW_IN_A_TAIL * (1 - 1e-9):
        yield Advice(
            "few_replicates",
            f"Fewer than {FEW_IN_A_TAIL} of the {fit.replicates:,} replicates lie beyond each bound, so another seed "
            "would move the bounds. Ask for more, or for a precision.",
        )


def _on_end_of_test(fit: LifeFit, data: LifeData, options: FitOptions, law: Law) -> Iterator[Advice]:
    """Where every survivor stopped at one age, the reliability there is a binomial share, whatever the law."""
    if fit.bounds != "calibrated" or fit.sides == "upper" or options.fixed_shape or data.has_late_entry:
        return
    end = data.longest
    if fit.failures >= FAILURES_FOR_PLAIN_BOUNDS or ((data.lower == end) == data.failed).any():
        return

    def short_of_end(age: float) -> float:
        steeper = law.distribution.steepness(law.shape) / law.distribution.slope(law.shape)
        return float(steeper * (law.standardised(end) - law.standardised(age)))

    if any(0 <= short_of_end(time) <= NEAR_THE_END for time in options.times) or any(
        abs(short_of_end(life.lower)) <= NEAR_THE_END for _, life in fit.b_lives if life.lower
    ):
        exact = float(betaincinv(fit.units - fit.failures, fit.failures + 1, options.tail))
        yield Advice(
            "bound_at_end_of_test",
            f"A lower bound at the end of the test, {_figure(end)}, rests on a count of failures, which moves in "
            "steps. It holds on average, but for some true values is too high about twice as often as stated. The "
            f"exact binomial bound on the reliability there, which holds for all, is {exact:.6g}.",
        )
