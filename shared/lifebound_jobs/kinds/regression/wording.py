"""A regression in sentences, and the words that a comparison shares with it."""

from collections.abc import Iterator

from lifebound.distributions.registry import distribution
from lifebound.regression.advice import conditions_text, extrapolation_text
from lifebound.regression.answers import LikelihoodRatioTest
from lifebound.regression.terms import TEMPERATURE_SYMBOLS
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.life.result import Answers
from lifebound_jobs.kinds.regression.result import (
    Effect,
    LifeRatio,
    ModelResult,
    Prediction,
    RegressionResult,
    ShapeOrSigma,
)
from lifebound_jobs.presentation.bounded import bounds_text, with_bounds
from lifebound_jobs.presentation.formats import b_name, number, percent, with_unit
from lifebound_jobs.presentation.view import Check
from lifebound_jobs.tables.cells import counted

MOST_IN_A_CONCLUSION = 3
_BOUNDS_NAMES = {"calibrated": "calibrated", "likelihood_ratio": "likelihood-ratio", "fisher": "Fisher"}
_BOUNDS = {
    "calibrated": "The confidence bounds invert the profile likelihood at critical values found on samples simulated "
    "from the fit. In them each unit keeps its conditions and its censoring.",
    "likelihood_ratio": "The confidence bounds invert the profile likelihood at its large-sample critical value.",
    "fisher": "The confidence bounds are Wald's, from the observed information. On small tests they are too narrow.",
}
INDEPENDENCE = Check(
    "Units are independent, and none was suspended because it was about to fail.",
    "The data cannot show this: it rests on how they were gathered.",
)


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def p_cell(p_value: float) -> str:
    return p_text(p_value).removeprefix("p = ").removeprefix("p ")


def model_name(result: ModelResult) -> str:
    record = distribution(result.distribution)
    return record.title + " of known shape" * (result.shape_assumed and not record.fixed_shape)


def bounds_label(result: ModelResult) -> str:
    bounds = "bounds" if result.sides == "two" else f"{result.sides} bound"
    return f"{percent(result.confidence)} {_BOUNDS_NAMES[result.bounds]} {bounds}"


def spread_of(parameters: ShapeOrSigma) -> tuple[str, Estimate]:
    shape, sigma = parameters.shape, parameters.sigma
    return ("Sigma σ", sigma) if sigma else ("Shape β", shape or Estimate(estimate=None))


def counts(result: ModelResult) -> str:
    units, failures = sum(line.units for line in result.lines), sum(line.failures for line in result.lines)
    return f"{counted(failures, 'failure')} and {counted(units - failures, 'suspension')}"


def bounds_method(result: ModelResult) -> Iterator[str]:
    yield _BOUNDS[result.bounds] + (f" There were {result.replicates:,} replicates." if result.replicates else "")
    yield "The p-values of likelihood-ratio tests have Bartlett's correction for few failures."


def followed(answers: Answers) -> dict[str, Estimate]:
    """The figures that a schedule follows."""
    return {b_name(life.fraction_failed): life for life in answers.b_lives[:5]} or {"Mean life": answers.mean_life}


def finding(test: LikelihoodRatioTest | None, passed: str, failed: str, untested: str) -> str:
    return untested if test is None else f"{failed if test.rejects else passed} ({p_text(test.p_value)})."


def ratio_text(ratio: Estimate) -> str:
    """Such as "1.8 (1.2 to 2.7)". The estimate has two digits, or more where its bounds lie near it or near 1."""
    gaps = [abs(each / ratio.estimate - 1) for each in (ratio.lower, ratio.upper, 1) if each and ratio.estimate]
    digits = 2 + (min(gaps, default=1) < 0.2) + (min(gaps, default=1) < 0.02)
    return with_bounds(ratio, lambda value: number(value, digits))


def inverse(ratio: Estimate) -> Estimate:
    estimate, upper, lower = (1 / value if value else None for value in (ratio.estimate, ratio.lower, ratio.upper))
    return Estimate(estimate=estimate, lower=lower, upper=upper)


def differs_from_one(ratio: Estimate) -> bool:
    return (ratio.lower or 0) > 1 or (ratio.upper is not None and ratio.upper < 1)


def conclusion(result: RegressionResult) -> str:
    sentences = [text for prediction in result.predictions[:1] for text in _predicted(prediction, result)]
    ranked = sorted((each for each in result.effects if each.life_ratios), key=lambda each: each.test.p_value)
    sentences += [effect_text(effect) for effect in ranked[:MOST_IN_A_CONCLUSION]]
    sentences.append(f"The bounds have {percent(result.confidence)} confidence.")
    if (law := result.checks.stress_law) and law.rejects:
        sentences.insert(0, "The data reject this stress law, so these figures are rough at best.")
    return " ".join(sentences)


def _predicted(prediction: Prediction, result: RegressionResult) -> Iterator[str]:
    def time(value: float) -> str:
        return with_unit(value, result.unit)

    def life(figure: Estimate) -> str:
        bounds = bounds_text(figure)
        return "not finite" if figure.estimate is None else time(figure.estimate) + f" ({bounds})" * bool(bounds)

    facts = [f"{b_name(each.fraction_failed)} is {life(each)}" for each in prediction.b_lives[:1]]
    facts += [
        f"reliability at {time(each.time)} is {with_bounds(each, percent)}" for each in prediction.reliability[:1]
    ]
    said = ", and ".join(facts) or f"the mean life is {life(prediction.mean_life)}"
    yield f"At {conditions_text(prediction.conditions)}, {said}."


def effect_text(effect: Effect) -> str:
    """Of the ratio furthest from 1, where a category has several."""
    if not effect.life_ratios:
        return f"With {effect.name}, the law bends."
    shown = [each for each in effect.life_ratios if differs_from_one(each)]
    ratio = max(shown or effect.life_ratios, key=lambda each: max(each.estimate or 1, 1 / (each.estimate or 1)))
    verb, figure = ("multiplies", ratio) if (ratio.estimate or 1) >= 1 else ("divides", inverse(ratio))
    said = f"{change_text(effect, ratio)} {verb} life by {ratio_text(figure)}"
    if not shown and effect.test.rejects and len(effect.life_ratios) > 1:
        return f"Life differs between the levels of {effect.column} ({p_text(effect.test.p_value)})."
    if not shown and not effect.test.rejects:
        return f"No effect of {effect.column} is shown: {said}."
    if energy := effect.activation_energy:
        return f"The activation energy is {with_bounds(energy, lambda value: number(value, 3))} eV: {said}."
    return f"{said[0].upper()}{said[1:]}."


def change_text(effect: Effect, ratio: LifeRatio) -> str:
    start, end, column = ratio.start, ratio.end, effect.column
    if isinstance(start, str) or isinstance(end, str):
        return f"changing {column} from {start} to {end}"
    if ratio.holds_for == "any_equal_factor":
        return f"doubling {column}" if round(end / start, 9) == 2 else f"each {end / start - 1:.0%} more {column}"
    if ratio.holds_for == "any_equal_step":
        return f"each rise of {end - start:.6g} in {column}"
    if effect.temperature_unit:
        return f"raising {column} from {start:.6g} to {end:.6g} {TEMPERATURE_SYMBOLS[effect.temperature_unit]}"
    return f"raising {column} from {start:.6g} to {end:.6g}"


def method(result: RegressionResult) -> Iterator[str]:
    formula = " + ".join(f"b{place}·[{each.name}]" for place, each in enumerate(result.coefficients) if place)
    yield f"The life is {model_name(result)}, with ln(life) = b0 + {formula} + σZ, fitted by maximum likelihood."
    if any(effect.transform == "arrhenius" for effect in result.effects):
        yield "An Arrhenius term is 1/(kT), with T in kelvin and k = 8.617333262×10⁻⁵ eV/K."
    yield from bounds_method(result)


def checks(result: RegressionResult) -> Iterator[Check]:
    found = result.checks
    rival = "a free life at each level" if found.stress_law_against == "free_levels" else "a law that bends more"
    yield Check(
        "The stress law has the right form.",
        finding(
            found.stress_law,
            f"The data do not prefer {rival}",
            f"It has not: the data prefer {rival}",
            "It cannot be tested: that takes more levels with failures than the law has coefficients.",
        ),
    )
    if not result.shape_assumed:
        yield Check(
            "The spread of life is the same under all conditions.",
            finding(found.common_shape, "No difference is shown", "It is not", "Too few failures to tell."),
        )
    if result.predictions:
        far = [text for each in result.predictions if (text := extrapolation_text(each.conditions, each.extrapolation))]
        yield Check("The predictions lie within the data.", " ".join(far) or "They do.")
    yield INDEPENDENCE
