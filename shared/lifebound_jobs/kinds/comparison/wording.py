"""A comparison in sentences."""

import math
from collections.abc import Iterator

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.comparison.result import ComparisonResult, Pair
from lifebound_jobs.kinds.regression import wording
from lifebound_jobs.kinds.regression.wording import differs_from_one, inverse, p_text, ratio_text
from lifebound_jobs.presentation.bounded import rounded
from lifebound_jobs.presentation.formats import b_name, number, percent, with_unit
from lifebound_jobs.presentation.view import Check

MOST_NAMED = 3


def standing_ratios(pair: Pair) -> list[tuple[str, Estimate]]:
    """The ratios that stand for the pair: by B-life where the shapes differ."""
    if pair.b_life_ratios:
        return [(b_name(each.fraction_failed), each) for each in pair.b_life_ratios]
    return [("Life", pair.life_ratio)]


def named_ratios(pair: Pair) -> list[tuple[str, Estimate]]:
    return [(f"{name} of {pair.second} over {pair.first}", ratio) for name, ratio in standing_ratios(pair)]


def conclusion(result: ComparisonResult) -> str:
    confidence = f"The bounds have {percent(result.confidence)} confidence"
    if len(result.pairs) == 1:
        sentences = [*_verdict(result.pairs[0], result), f"{confidence}."]
    else:
        sentences = [*_several(result), f"{confidence} for all {len(result.pairs)} pairs together."]
    return " ".join(sentences)


def _name(name: str, result: ComparisonResult) -> str:
    """A bare number would read as a figure."""
    return f"{result.by} {name}" if name.lstrip("-").replace(".", "", 1).isdigit() else name


def _verdict(pair: Pair, result: ComparisonResult) -> Iterator[str]:
    first, second = _name(pair.first, result), _name(pair.second, result)
    if pair.b_life_ratios:
        yield from _by_age(pair, first, second, result)
    elif pair.finding == "longer":
        yield f"{_lasts(second, first, pair.life_ratio)}."
    elif pair.finding == "shorter":
        yield f"{_lasts(first, second, inverse(pair.life_ratio))}."
    elif result.sides == "two":
        yield f"No difference is shown between {first} and {second}."
        yield _hidden(first, second, pair.life_ratio)
    else:
        longer, shorter = (second, first) if result.sides == "lower" else (first, second)
        ratio = pair.life_ratio if result.sides == "lower" else inverse(pair.life_ratio)
        yield f"{longer} is not shown to last longer than {shorter}: the ratio of their lives is {ratio_text(ratio)}."


def _lasts(longer: str, shorter: str, ratio: Estimate) -> str:
    estimate, bracket, bounds = ratio_text(ratio).partition(" (")
    return f"{longer} lasts {estimate} times as long as {shorter}{bracket}{bounds}"


def _hidden(first: str, second: str, ratio: Estimate) -> str:
    """How large a difference the data could still hide, each way."""

    def reach(longer: str, shorter: str, figure: Estimate) -> str:
        most = f"up to {number(upper)}" if (upper := rounded(figure).upper) else "many"
        return f"{longer} could last {most} times as long as {shorter}"

    return f"One could still be hidden: {reach(second, first, ratio)}, or {reach(first, second, inverse(ratio))}."


def _by_age(pair: Pair, first: str, second: str, result: ComparisonResult) -> Iterator[str]:
    shapes = {group.name: group.own_shape or 0.0 for group in result.groups}
    steeper, flatter = (second, first) if shapes[pair.second] > shapes[pair.first] else (first, second)
    crossing = pair.crossing_age if pair.crossing_age and pair.crossing_age < result.longest_time else None
    lead = "The shapes differ" if result.equal_shapes and result.equal_shapes.rejects else "Each has its own shape"
    if len({(each.lower or 0) > 1 for each in pair.b_life_ratios if differs_from_one(each)}) > 1:
        lead = f"Which of {first} and {second} is better depends on the age"
    elif pair.finding == "not_shown":
        lead += f", but no difference in life is shown between {first} and {second}"
    turned = all((each.estimate or 1) < 1 for each in pair.b_life_ratios)
    ratios = [
        f"{ratio_text(inverse(each) if turned else each)} times as long at {b_name(each.fraction_failed)}"
        for each in pair.b_life_ratios[:MOST_NAMED]
    ]
    subject, other = (first, second) if turned else (second, first)
    yield f"{lead}: against {other}, {subject} lasts {', and '.join(ratios)}."
    if crossing:
        age = with_unit(float(f"{crossing:.3g}"), result.unit)
        yield f"The fitted curves cross at {age}: they put {steeper} ahead before that age, and {flatter} after it."


def _several(result: ComparisonResult) -> Iterator[str]:
    shown = [pair for pair in result.pairs if pair.finding != "not_shown"]
    if result.sides != "two":
        way = "longer" if result.sides == "lower" else "shorter"
        yield f"With {result.sides} bounds, a group can only be shown {way}-lived than one that is first by name."
    if not shown:
        yield f"No difference is shown between any two of the {len(result.groups)} groups."
        if result.shapes_differ:
            yield "They are compared at each B-life, with a shape for each."
        elif result.sides == "two":
            widest = max(result.pairs, key=_possible_gap)
            yield _hidden(_name(widest.first, result), _name(widest.second, result), widest.life_ratio)
        return
    decided = [(pair.first, pair.second, pair.finding) for pair in shown if pair.finding != "depends_on_age"]
    winners, losers = ([names[(names[2] == "longer") == wins] for names in decided] for wins in (True, False))
    others = len(result.groups) - 1
    for names, way in ((winners, "lasts longer"), (losers, "fails sooner")):
        if clear := [group.name for group in result.groups if names.count(group.name) == others]:
            yield f"{_name(clear[0], result)} {way} than each of the other {others} groups."
            yield from _verdict(min((p for p in shown if clear[0] in (p.first, p.second)), key=_certain_gap), result)
            break
    else:
        yield from _verdict(max(shown, key=_certain_gap), result)
    yield f"A difference is shown in {len(shown)} of the {len(result.pairs)} pairs."


def _possible_gap(pair: Pair) -> float:
    return max(each.upper or math.inf for each in (pair.life_ratio, inverse(pair.life_ratio)))


def _certain_gap(pair: Pair) -> float:
    """The least ratio that the bounds allow, the longer life over the shorter."""
    return max(each.lower or 0.0 for _, ratio in named_ratios(pair) for each in (ratio, inverse(ratio)))


def method(result: ComparisonResult) -> Iterator[str]:
    shapes = "a shape for each group" if result.shapes_differ else "one shape, so that one ratio relates all B-lives"
    yield f"Each group's life is {wording.model_name(result)}, with {shapes}. The fit is by maximum likelihood."
    yield from wording.bounds_method(result)
    if len(result.pairs) > 1:
        yield "The ratios' bounds are widened until they hold for all pairs together. A group's own hold for it alone."
    if any(not group.failures for group in result.groups):
        yield "For a group with no failure, the bound is the shortest life at which no failure would still be likely."


def own_shapes(result: ComparisonResult) -> str:
    """Such as "shape 2.3 for A, 1.0 for B"."""
    by_sigma = result.parameters.sigma is not None
    shapes = [(each.name, each.own_shape) for each in result.groups if each.own_shape]
    listed = [f"{number(1 / shape if by_sigma else shape, 3)} for {name}" for name, shape in shapes[:6]]
    return f"{'sigma' if by_sigma else 'shape'} {', '.join(listed)}{', …' * (len(shapes) > 6)}" if shapes else ""


def checks(result: ComparisonResult) -> Iterator[Check]:
    if not result.shape_assumed:
        own = own_shapes(result)
        found = wording.finding(
            result.equal_shapes, "No difference is shown", "They do not", "Too few failures to tell."
        )
        yield Check("The groups share one shape.", f"{found} Fitted alone, they have {own}." if own else found)
    rank, lives = result.log_rank, result.equal_lives
    if rank and lives and not result.shapes_differ:
        level = 1 - result.confidence
        apart = min(rank.p_value, lives.p_value) < level / 2 and max(rank.p_value, lives.p_value) > 2 * level
        yield Check(
            "The verdict does not rest on the distribution.",
            f"The log-rank test, which assumes none, {'disagrees' if apart else 'agrees'}: {p_text(rank.p_value)}, "
            f"beside {p_text(lives.p_value)} from the model.",
        )
    yield Check(
        "The groups differ in nothing else that matters.",
        "The data cannot show this. If their duty or site differs too, use a regression with both columns.",
    )
    yield wording.INDEPENDENCE
