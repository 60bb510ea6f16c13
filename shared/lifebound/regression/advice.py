"""What a reader should know before acting on a regression or a comparison."""

from collections.abc import Iterator

from lifebound.regression.design import quoted_list
from lifebound.regression.results import Conditions, Extrapolation, RegressionFit
from lifebound.regression.sample import Sample
from lifebound.regression.verdict import GroupComparison
from lifebound.results import Advice

FEW_FAILURES = 10
FAR_PAST_THE_DATA = 2.0
"""Times the longest age."""
_MOST_NAMED = 3
_AT_THE_EDGE = 0.02


def on_regression(fit: RegressionFit) -> Iterator[Advice]:
    law, shape = fit.checks.stress_law, fit.checks.common_shape
    if law and law.rejects:
        column = fit.checks.bending_column
        remedy = f'Life bends with "{column}": add a further power of it' if column else "Add a term or a square"
        yield Advice(
            "poor_stress_law",
            f"The data reject this stress law (p = {law.p_value:.2g}), so its predictions may be far out. {remedy}, "
            "try another transform, or leave out a level at which units fail in another way.",
        )
    if shape and shape.rejects:
        yield Advice(
            "shapes_differ",
            f"The spread of life differs between levels (p = {shape.p_value:.2g}), and the model takes it to be the "
            "same. Units may fail in another way at some level: see the probability plot before trusting a B-life.",
        )
    for effect in fit.effects:
        if effect.activation_energy and (effect.activation_energy.estimate or 0) < 0:
            message = (
                f'The activation energy is negative: life grows with "{effect.column}", against the Arrhenius law.'
            )
            yield Advice("negative_activation_energy", message)
    yield from _few_failures(fit.failures, len(fit.coefficients) + (not fit.shape_assumed))
    if far := [text for each in fit.predictions if (text := extrapolation_text(each.conditions, each.extrapolation))]:
        more = f" So do {len(far) - _MOST_NAMED} more." if len(far) > _MOST_NAMED else ""
        yield Advice(
            "extrapolation",
            f"{' '.join(far[:_MOST_NAMED])}{more} The bounds hold only if the model still applies there.",
        )


def on_levels(sample: Sample) -> Iterator[Advice]:
    """Each coefficient needs failures at one more level, so with no level to spare each of them counts in full."""
    failures = sample.rows.failures()
    if sample.has_levels and (failures > 0).sum() <= len(sample.design.names) and (failures == 1).any():
        where = conditions_text(sample.conditions(int((failures == 1).argmax())))
        yield Advice(
            "rests_on_one_failure",
            f"A coefficient rests on a single failure, at {where}. "
            "If that unit failed for another cause, the fit is far out.",
        )


def conditions_text(conditions: Conditions) -> str:
    return ", ".join(f"{name} = {value_text(value)}" for name, value in conditions.items())


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.8g}"


def extrapolation_text(conditions: Conditions, found: Extrapolation) -> str:
    """Empty for a prediction that lies within the data."""
    facts = [
        f'"{each.column}" is {"below" if each.value < each.lowest else "above"} the range in which units failed '
        f"({each.lowest:g} to {each.highest:g}), by {each.widths:.2g} times its width"
        for each in found.outside
        if each.widths > _AT_THE_EDGE
    ]
    if found.new_combination:
        facts.append("no unit had a combination of values like this one")
    if (found.age_ratio or 0) > FAR_PAST_THE_DATA and found.age_ratio:
        facts.append(f"the answer lies at {float(f'{found.age_ratio:.2g}'):,.10g} times the longest age seen")
    return (
        f"The prediction at {conditions_text(conditions)} lies outside the data: {'; '.join(facts)}." if facts else ""
    )


def on_comparison(comparison: GroupComparison, longest: float) -> Iterator[Advice]:
    groups, shapes = comparison.groups, comparison.equal_shapes
    if shapes and shapes.rejects and not comparison.shapes_differ:
        message = f"The data reject the common shape that was asked for (p = {shapes.p_value:.2g})."
        yield Advice("shapes_differ", f"{message} One ratio then does not hold at every age.")
    if empty := [group.name for group in groups if not group.failures]:
        yield Advice(
            "no_failures_in_group",
            f"No unit has failed in {quoted_list(empty)}, so life there has only a lower bound. The bound takes the "
            "shape to be that of the other groups.",
        )
    if comparison.shapes_differ and (few := [each.name for each in groups if each.own_shape is None and each.failures]):
        yield Advice(
            "shape_borrowed",
            f"The shapes differ, but too few units have failed in {quoted_list(few)} to show a shape. The figures "
            "there take a common one, and may not hold.",
        )
    yield from _few_failures(sum(group.failures for group in groups), len(groups) + (not comparison.shape_assumed))
    far = [
        group.name
        for group in groups
        if max([0.0, *(life.estimate or 0 for life in group.b_lives), *(each.time for each in group.reliability)])
        > FAR_PAST_THE_DATA * longest
    ]
    if far:
        message = f"Some figures of {quoted_list(far)} lie past twice the longest age seen."
        yield Advice("extrapolation", f"{message} They rest on the distribution more than on the data.")


def _few_failures(failures: int, parameters: int) -> Iterator[Advice]:
    if failures < max(FEW_FAILURES, 2 * parameters):
        yield Advice(
            "few_failures",
            f"The fit has {parameters} parameters and only {failures} {'failure' if failures == 1 else 'failures'}, "
            "so rely on the bounds, not on the estimates.",
        )
