"""A life analysis in sentences."""

from collections.abc import Callable, Iterator

from lifebound.distributions.registry import distribution
from lifebound.life.law import Law
from lifebound.life.options import BOUNDS_NAMES, RESAMPLING, WITHOUT_RECORD, BoundsUsed
from lifebound_jobs.contract.schema import Estimate, JobResult
from lifebound_jobs.kinds.life.result import Answers, LifeRecord, LifeResult
from lifebound_jobs.kinds.life.view import mixtures, nonparametric
from lifebound_jobs.presentation.bounded import rounded
from lifebound_jobs.presentation.formats import b_name, number, percent, with_unit
from lifebound_jobs.presentation.view import Check
from lifebound_jobs.tables.cells import counted

_FITS = {
    "mle": "maximum likelihood",
    "rank_y_on_x": "rank regression of Y on X",
    "rank_x_on_y": "rank regression of X on Y",
}
_BOUNDS = {
    "calibrated": "The bounds invert the profile likelihood at critical values found on samples simulated from the "
    "fit and censored as the data were. The histograms and scatter show fits to resamples, which set no bound.",
    "percentile": "The bounds are percentiles of fits to resamples of the units.",
    "shortest": "The bounds are the shortest intervals that hold that share of the fits to resamples of the units; "
    "the band is their percentiles.",
    "bca": "The bounds are bias-corrected and accelerated percentiles of fits to resamples of the units; the band is "
    "their plain percentiles.",
    "likelihood_ratio": "The bounds invert the profile likelihood at its large-sample critical value.",
    "fisher": "The bounds come from the observed Fisher information and the normal approximation.",
    "chi_square": "With r failures, the bounds on the scale come from the chi-square law with 2r + 2 degrees of "
    "freedom (lower) and 2r (upper).",
}
_BY_MODEL = {
    "rises": "The model takes the failure rate to rise with age: it cannot show whether it does.",
    "rises_then_falls": "The model takes the failure rate to rise and later fall, so it does not show wear-out.",
    "falls": "In this fit the failure rate falls with age.",
}
_STRAIGHTNESS = {
    "straight": "Neither a curve nor a break of slope fits significantly better.",
    "concave": "It does not: the plot bends down.",
    "convex": "It does not: the plot bends up.",
    "steepens": "It does not: the plot turns steeper near {time}.",
    "flattens": "It does not: the plot flattens near {time}.",
    "not_tested": "Too few failure times to tell.",
}


def law_name(name: str) -> str:
    return WITHOUT_RECORD.get(name) or distribution(name).title


def model_name(life: LifeRecord) -> str:
    if life.distribution == "nonparametric" and life.nonparametric:
        return f"{nonparametric.TITLES[life.nonparametric.method]} estimate, with no distribution"
    known = " of known shape" * (life.shape_assumed and life.distribution == "weibull")
    return f"{law_name(life.distribution)}{known}, by {_FITS[life.fit]}"


def bounds_label(result: JobResult, method: BoundsUsed) -> str:
    bounds = "bounds" if result.sides == "two" else f"{result.sides} bound"
    return f"{percent(result.confidence)} {BOUNDS_NAMES[method]} {bounds}"


def band_label(result: JobResult, method: BoundsUsed) -> str:
    return bounds_label(result, "percentile" if method in RESAMPLING else method) + " on life" * (result.sides != "two")


def lives(result: LifeResult) -> str:
    facts = [
        f"{counted(result.failures, 'failure')} and {counted(result.units - result.failures, 'suspension')}",
        result.interval_failures and f"{result.interval_failures:,} failed between inspections",
        result.late_entries and f"{result.late_entries:,} entered observation late",
        f"the longest {with_unit(result.longest_time, result.unit)}",
    ]
    return "; ".join(fact for fact in facts if fact)


def conclusion(result: LifeResult) -> str:
    if result.populations:
        return f"{_answer(result, result)} {mixtures.meaning(result, result.populations, result.unit)}"
    if result.distribution == "nonparametric" and (curve := result.nonparametric):
        reached = f"Counting only the units that reach {with_unit(curve.origin, result.unit)}: " * bool(curve.origin)
        shown, unbounded = nonparametric.without_empty_bounds(result, curve)
        return f"{reached}{_answer(shown, result)} {unbounded}{nonparametric.reach(result, curve)}"
    if result.combined:
        return " ".join(
            filter(
                None,
                [
                    f"With its {len(result.modes)} failure modes combined:",
                    _answer(result.combined, result),
                    *_modes(result),
                ],
            )
        )
    sentences = [_answer(result, result), _third_parameter(result), shape_meaning(result), best_model(result)]
    return " ".join(filter(None, sentences))


def shape_meaning(life: LifeRecord) -> str:
    if life.populations:
        return mixtures.meaning(life, life.populations, None)
    shape, record, law = life.parameters.shape, distribution(life.distribution), life.law()
    if isinstance(law, Law) and not record.shape_decides_ageing:
        return _BY_MODEL[record.hazard(law.shape)]
    if shape is None or shape.estimate is None or life.parameters.fraction:
        return ""
    if record.fixed_shape:
        return "The model takes the failure rate to be the same at every age."
    if life.shape_assumed:
        return f"This rests on the assumed shape of {shape.estimate:g}."
    stated = f"{'Past the threshold, the' if life.parameters.threshold else 'The'} shape, {number(shape.estimate, 3)},"
    if life.ageing == "wear_out":
        return f"{stated} is above 1: the part wears out, failing more often as it ages."
    if life.ageing == "early_failures":
        return f"{stated} is below 1: the failure rate falls with age, as with defects of manufacture or fitting."
    return f"{stated} cannot be told from 1: failures may come at random, whatever the age."


def _answer(answers: Answers, result: LifeResult) -> str:
    """The first B-life; the first reliability too if one was asked for; and failing both, the mean life."""
    sentences = []
    for life in answers.b_lives[:1]:
        share = percent(life.fraction_failed)
        if life.estimate is None and result.parameters.fraction:
            sentences.append(f"Fewer than {share} of the units are expected ever to fail.")
        else:
            name = f"{b_name(life.fraction_failed)}, the age by which {share} have failed,"
            sentences.append(_statement(name, life, result, lambda value: with_unit(value, result.unit)))
    for reliability in answers.reliability[:1]:
        sentences.append(
            _statement(f"Reliability at {with_unit(reliability.time, result.unit)}", reliability, result, percent)
        )
    return " ".join(sentences) or _statement(
        "The mean life", answers.mean_life, result, lambda value: with_unit(value, result.unit)
    )


def _statement(name: str, figure: Estimate, result: LifeResult, text: Callable[[float], str]) -> str:
    figure = rounded(figure)
    confidence = f"with {percent(result.confidence)} confidence"
    if figure.lower is not None and figure.upper is not None:
        bounds = f"between {text(figure.lower)} and {text(figure.upper)}"
    elif figure.lower is not None:
        bounds = f"at least {text(figure.lower)}"
    elif figure.upper is not None:
        bounds = f"at most {text(figure.upper)}"
    else:
        return (
            f"{name} has no finite estimate."
            if figure.estimate is None
            else f"{name} is {text(figure.estimate)}, with no finite bound."
        )
    if figure.estimate is None:
        return f"{name} is {bounds}, {confidence}."
    return f"{name} is {text(figure.estimate)}: {confidence}, {bounds}."


def _third_parameter(result: LifeResult) -> str:
    threshold, fraction, third = result.parameters.threshold, result.parameters.fraction, result.third_parameter
    if fraction and fraction.estimate is not None:
        if third and not third.earns_place:
            return "The data do not show that only some of the units can fail."
        return _statement("The share of units that can fail at all", fraction, result, percent)
    if threshold and threshold.estimate is not None:
        value = with_unit(threshold.estimate, result.unit)
        if third and not third.earns_place:
            return f"The threshold, {value}, does not earn its place: the plain Weibull will do."
        return (
            f"The data show a failure-free period of {value}."
            if threshold.estimate > 0
            else f"The threshold is {value}."
        )
    return ""


def _modes(result: LifeResult) -> Iterator[str]:
    meanings = {"wear_out": "wears out", "early_failures": "fades with age", "not_shown": "may be random"}
    largest = sorted(result.modes, key=lambda mode: -mode.failures)[:3]
    for mode in largest:
        if mode.life and mode.life.ageing and mode.life.parameters.shape and mode.life.parameters.shape.estimate:
            shape = number(mode.life.parameters.shape.estimate, 3)
            failures = counted(mode.failures, "failure")
            yield f"Mode “{mode.mode}” ({failures}, shape {shape}) {meanings[mode.life.ageing]}."


def best_model(result: LifeResult) -> str:
    close = [each.distribution for each in result.comparison if each.delta_aicc is not None and each.delta_aicc < 2]
    if not close:
        return ""
    rivals = f", though the data hardly prefer it to {' or '.join(close[1:])}" if close[1:] else ""
    return f"Of the distributions compared, {close[0]} ranks first{rivals}."


def _model(result: LifeResult) -> Iterator[str]:
    record = distribution(result.distribution)
    yield f"The model is {record.title}, {record.formula}, fitted by {_FITS[result.fit]}."
    if result.fit != "mle":
        x = "ln(time)" if record.log_time else "time"
        yield f"Ranks are Johnson's, and the share failed is Bernard's (r − 0.3)/(N + 0.4). X is {x}."
    yield _BOUNDS[result.bounds]


def method(result: LifeResult) -> Iterator[str]:
    if result.populations:
        yield from mixtures.method(result, result.populations)
    elif result.distribution == "nonparametric" and result.nonparametric:
        yield from nonparametric.method(result, result.nonparametric)
    else:
        yield from _model(result)
    if result.replicates:
        redrawn = f" {result.redrawn:,} more could not be fitted and were redrawn." if result.redrawn else ""
        floor = f" In {result.at_floor:,} the threshold stopped at its lowest allowed value." if result.at_floor else ""
        yield f"There were {result.replicates:,} replicates.{redrawn}{floor}"
    yield "The band holds its confidence at each age on its own, not for the whole curve at once."
    if result.modes:
        yield "Each mode is fitted with the other modes' failures as suspensions; their reliabilities are multiplied."
    if result.comparison:
        yield "Distributions are compared by likelihood, and each is tested against samples simulated from its fit."


def checks(result: LifeResult) -> Iterator[Check]:
    codes = {warning.code for warning in result.warnings}
    if result.populations:
        yield from mixtures.checks(result, result.populations)
    elif result.distribution == "nonparametric":
        codes.update(["extrapolation"] * ("beyond_the_data" in codes))
    elif result.shape_assumed:
        verdict = "The data reject it." if "shape_contradicted" in codes else "The data do not reject it."
        yield Check("The shape is as assumed.", verdict if result.failures >= 3 else "Too few failures to tell.")
    elif third := result.third_parameter:
        evidence = (
            f"p = {third.p_value:.2g}"
            if third.correlation_gain is None
            else f"it adds {third.correlation_gain:.2%} to the correlation"
        )
        yield Check(f"The {third.name} earns its place.", f"It does{'' if third.earns_place else ' not'}: {evidence}.")
    elif (record := distribution(result.distribution)).location_scale and len(record.parameters) == 2:
        finding = _STRAIGHTNESS[result.straightness.finding].format(
            time=with_unit(result.straightness.break_time or 0, result.unit)
        )
        correlation = f" The points' correlation is {result.correlation:.4f}." if result.correlation else ""
        yield Check("The probability plot follows one straight line.", finding + correlation)
    for each in result.comparison:
        if each.distribution == result.distribution and each.p_value is not None and not result.shape_assumed:
            verdict = "Rejected" if "poor_fit" in codes else "Not rejected"
            yield Check("The distribution fits the data.", f"{verdict} by the bootstrap test: p = {each.p_value:.2g}.")
    yield from nonparametric.checks(result)
    far = "Some do not: see the warning." if "extrapolation" in codes else "None is past twice the longest life."
    yield Check("The answers lie near the ages observed.", far)
    yield Check(
        "Units are alike and independent, and none was suspended because it was about to fail.",
        "The data cannot show this: it rests on how they were gathered.",
    )
