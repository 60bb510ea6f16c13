"""The sentences of a `recurrent` result."""

import math
from collections.abc import Iterator
from statistics import NormalDist

from lifebound.recurrent.options import MODEL_TITLES, MOST_CALIBRATED_FAILURES
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.failure_rate.view import p_text
from lifebound_jobs.kinds.recurrent.result import MeanAt, RecurrentGroup, RecurrentRecord, RecurrentResult
from lifebound_jobs.presentation.bounded import bounds_text, with_bounds
from lifebound_jobs.presentation.formats import number, percent, with_unit
from lifebound_jobs.presentation.view import Check
from lifebound_jobs.tables.cells import listed

AGES = {"installation": "Age", "renewal": "Age since new or replaced", "observation": "Time under observation"}
_PERIODS = {
    "installation": "In its first {}",
    "renewal": "In {} from new, with no planned replacement,",
    "observation": "In the first {} of the record",
}


def three_digits(value: float) -> str:
    return number(value, 3)


def misfits(record: RecurrentRecord) -> bool:
    return any(warning.code == "model_misfit" for warning in record.warnings)


def conclusion(result: RecurrentResult) -> str:
    sentences = [_of_groups(result)] if result.groups else [_on_mean(result), _on_trend(result), _on_repairs(result)]
    if any(warning.code in ("assets_fallen_silent", "assets_silent_at_first") for warning in result.warnings):
        sentences.append("This counts long silences as service: if those assets were away, the figures are too low.")
    if misfits(result):
        title = MODEL_TITLES[result.model]
        sentences.insert(0, f"The failures do not follow this model ({title}), so take its figures as rough.")
    return " ".join(filter(None, sentences))


def leading_place(records: list[RecurrentRecord]) -> int:
    """Among the ages asked, the greatest of those at which the most records have a mean, and were observed."""

    def rank(means: tuple[MeanAt, ...]) -> tuple[int, bool, float]:
        known = sum(mean.estimate is not None for mean in means)
        return known, any(mean.observed for mean in means), means[0].time

    ranks = [rank(means) for means in zip(*(each.mean_failures for each in records), strict=True)]
    return ranks.index(max(ranks))


def _period(result: RecurrentResult, age: float) -> str:
    return _PERIODS[result.age_from].format(with_unit(age, result.unit) + " units of time" * (not result.unit))


def _on_mean(result: RecurrentResult) -> str:
    place = leading_place([result])
    mean = result.mean_failures[place]
    if mean.estimate is None:
        return f"The record gives no mean at the age of {with_unit(mean.time, result.unit)}."
    period, subject = _period(result, mean.time), "the asset" if result.assets == 1 else "an asset"
    curve = result.observed_curve
    if result.model == "nonparametric" and curve and curve.time[0] > mean.time / 50:
        first = float(f"{curve.time[0]:.12g}")
        period = f"Between the ages of {number(first)} and {with_unit(mean.time, result.unit)}"
    bounds = f" ({percent(result.confidence)} bounds: {text})" if (text := bounds_text(mean)) else ""
    sentence = f"{period} {subject} has {three_digits(mean.estimate)} failures on average{bounds}"
    if result.mean_cost and (cost := result.mean_cost[place]).estimate is not None:
        sentence += f", which cost {with_bounds(cost)}"
    return f"{sentence}."


def _on_trend(result: RecurrentResult) -> str:
    cause = "over time" if result.age_from == "observation" else "with age"
    moves = {"rising": "rises", "falling": "falls"}.get(result.trend or "")
    if shape := result.parameters.shape:
        figure = f"the shape is {with_bounds(shape, three_digits)}"
        if result.model == "power_law" and moves:
            return f"The failure rate {moves} {cause}: {figure}."
        if moves:
            return f"Between repairs the hazard {moves}: {figure}."
        return f"No change in the failure rate {cause} is shown: {figure}."
    if (change := result.rate_change) is None:
        return ""
    if not moves:
        return f"No change in the failure rate {cause} is shown."
    middle = with_unit((change.start + change.end) / 2, result.unit)
    if not (change.early_rate and change.late_rate):
        return f"The failure rate {moves} {cause}, from before {middle} to after."
    ratio = number(change.late_rate / change.early_rate, 2)
    return f"The failure rate {moves} {cause}: after {middle} it is {ratio} times what it was before."


def _on_repairs(result: RecurrentResult) -> str:
    if (kept := result.parameters.age_kept) is None or kept.estimate is None:
        return ""
    if result.trend == "not_shown" or (not kept.lower and kept.upper in (1, None)):
        return "The record cannot tell how much a repair restores."
    age = "the age gained since the repair before" if result.model == "kijima1" else "the asset's virtual age"
    sentence = f"A repair keeps {with_bounds(kept, percent)} of {age}"
    if kept.lower == 0:
        return f"{sentence}, so it may make the asset as new."
    return f"{sentence}, so it may leave the asset as old as it was." if kept.upper == 1 else f"{sentence}."


def ranked(result: RecurrentResult) -> list[tuple[RecurrentGroup, MeanAt | None]]:
    """Each group with its mean at the leading age, the highest first."""
    fitted: list[RecurrentRecord] = [group for group in result.groups if group.mean_failures]
    place = leading_place(fitted) if fitted else 0
    pairs = [(group, group.mean_failures[place] if group.mean_failures else None) for group in result.groups]
    return sorted(pairs, key=lambda pair: 1 if pair[1] is None or pair[1].estimate is None else -pair[1].estimate)


def comparable(result: RecurrentResult) -> list[tuple[RecurrentGroup, MeanAt]]:
    """A group that was not observed at all ages has only part of its mean, and is left out."""
    known = [(group, mean) for group, mean in ranked(result) if mean and mean.estimate is not None]
    return [pair for pair in known if all(each.code != "ages_not_observed" for each in pair[0].warnings)]


def _among(figure: Estimate, result: RecurrentResult) -> tuple[float, float]:
    """The bounds stretched, on the log scale, to hold for all the groups at once (Bonferroni)."""
    tail = min((1 - result.confidence) / (2 if result.sides == "two" else 1), 0.4)
    stretch, middle = NormalDist().inv_cdf(tail / len(result.groups)) / NormalDist().inv_cdf(tail), figure.estimate
    if not middle:
        return 0.0, (figure.upper or math.inf) * stretch**2
    upper = middle * min(figure.upper / middle, 1e6) ** stretch if figure.upper else math.inf
    return middle * ((figure.lower or 0) / middle) ** stretch, upper


def _trend_stands(group: RecurrentGroup, result: RecurrentResult) -> bool:
    """Among many steady groups, some show a trend by chance."""
    if shape := group.parameters.shape:
        lower, upper = _among(shape, result)
        return not lower <= 1 <= upper
    return bool(group.rate_change and group.rate_change.p_value * len(result.groups) <= 1 - result.confidence)


def _of_groups(result: RecurrentResult) -> str:
    whole = comparable(result)
    sentences = ["No group has a mean for all the ages asked."]
    if whole:
        (worst, most), (best, least) = whole[0], whole[-1]
        period, figure = _period(result, most.time), with_bounds(most, three_digits)
        sentences = [f"{period} {worst.name()} has {figure} failures for each asset"]
        if len(whole) > 1:
            sentences[0] += (
                f", the most of {len(whole):,} groups; {best.name()} has the fewest, {with_bounds(least, three_digits)}"
            )
        sentences[0] += "."
        if len(whole) > 1 and _among(most, result)[0] <= _among(least, result)[1]:
            sentences.append("That difference may be chance.")
    subject = "The hazard between repairs" if result.model.startswith("kijima") else "The failure rate"
    for trend, moves in (("rising", "rises"), ("falling", "falls")):
        if names := [group.name() for group in result.groups if group.trend == trend and _trend_stands(group, result)]:
            sentences.append(f"{subject} {moves} in {listed(names, 3)}.")
    if names := [group.name() for group in result.groups if misfits(group)]:
        sentences.append(f"The model does not fit {listed(names, 3)}.")
    compared = {id(group) for group, _ in whole}
    if left_out := sorted(
        (each for each in result.groups if id(each) not in compared), key=lambda each: -each.failures
    ):
        sentences.append(f"Not compared: {listed([group.name() for group in left_out], 3)}. See the notes.")
    return " ".join(sentences)


def method(result: RecurrentResult) -> Iterator[str]:
    if result.model == "nonparametric" or result.cost:
        bounds = "are gamma bounds, widened by Student's law for few assets"
        yield (
            "With no model, the mean adds at each age the failures, or their cost, over the units then observed "
            "(Nelson). Its standard error comes from how the assets differ (Lawless and Nadeau). Its bounds "
            f"{bounds if result.bounds == 'calibrated' else 'take its logarithm to be normal'}. "
            "They hold at each age apart."
        )
    if result.model == "nonparametric":
        return
    repair = {
        "power_law": "A repair leaves the asset as old, so (t/scale)^shape failures are expected by the age t.",
        "kijima1": "After a gap x from virtual age v, a repair leaves v + q·x, where q is the age kept.",
        "kijima2": "After a gap x from virtual age v, a repair leaves q·(v + x), where q is the age kept.",
    }[result.model]
    yield (
        f"{MODEL_TITLES[result.model]}: a Weibull hazard, fitted by maximum likelihood. {repair} A planned replacement "
        "makes the unit new."
    )
    if result.bounds != "calibrated":
        yield "The bounds are by the likelihood ratio, with its large-sample law."
    elif replicates := result.provenance.replicates:
        yield f"The bounds are by the likelihood ratio, calibrated on {replicates:,} records simulated from the fit."
    records: list[RecurrentRecord] = [*result.groups] or [result]
    if result.bounds == "calibrated" and any(each.checks and not each.replicates for each in records):
        yield f"With over {MOST_CALIBRATED_FAILURES:,} failures, the likelihood ratio needs no calibration."


def checks(result: RecurrentResult) -> Iterator[Check]:
    if change := result.rate_change:
        yield Check(
            "The failure rate is steady",
            f"From {number(change.start)} to {with_unit(change.end, result.unit)}, the rate of an asset is "
            f"{three_digits(change.early_rate)} in the first half and {three_digits(change.late_rate)} in the second "
            f"({p_text(change.p_value)}).",
        )
    if found := result.checks:
        alike, follows = found.assets_alike_p_value, found.follows_record_p_value
        text = (
            "Too few failures to test."
            if follows is None
            else f"Seen against expected, by bands of age: {p_text(follows)}."
        )
        yield Check("The failures follow the model", text)
        text = "One asset cannot show this." if alike is None else f"Seen against expected, by asset: {p_text(alike)}."
        yield Check("The assets are alike", text + " The bounds are widened for the scatter." * found.widened)
    yield Check(
        "Assets do not leave the record because of how they fail",
        "The data cannot show this. If the worst were retired early, the later means are too low.",
    )
