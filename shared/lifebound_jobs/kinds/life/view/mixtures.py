"""A fit of two Weibull components, as people read it."""

from collections.abc import Iterator

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.life.model_records import Populations, WeibullComponent
from lifebound_jobs.kinds.life.result import LifeRecord
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check


def component_name(life: LifeRecord) -> str:
    return "population" if life.components[0].share else "cause"


def figures(life: LifeRecord, unit: str | None) -> Iterator[tuple[str, Estimate]]:
    for index, each in enumerate(life.components, start=1):
        name = f"{component_name(life).capitalize()} {index}"
        if each.share:
            yield f"{name}: share of units", each.share
        yield f"{name}: shape β", each.shape
        yield heading(f"{name}: scale η", unit), each.scale


def described(component: WeibullComponent, unit: str | None) -> str:
    shape, scale = component.shape.estimate or 0, component.scale.estimate or float("inf")
    return f"shape {number(shape, 3)}, scale {with_unit(scale, unit)}"


def component_captions(life: LifeRecord, unit: str | None) -> Iterator[str]:
    for each in life.components:
        yield f"{percent(each.share.estimate or 0) + ' ' if each.share else ''}({described(each, unit)})"


def meaning(life: LifeRecord, test: Populations, unit: str | None) -> str:
    name = component_name(life)
    if not test.shown:
        return f"The data do not show two {name}s ({_p(test)}): one Weibull will do."
    first, second = (f"{_size(each)} ({described(each, unit)}){_ageing(each.shape)}" for each in life.components)
    doubt = ", though the split is in doubt" * test.split_in_doubt
    return f"The data show two {name}s ({_p(test)}){doubt}. One {first}. The other {second}."


def method(life: LifeRecord, test: Populations) -> Iterator[str]:
    formula = "F = p·F₁ + (1 − p)·F₂" if life.components[0].share else "R = R₁·R₂"
    yield (
        f"The model is two Weibull {component_name(life)}s, {formula}, fitted by maximum likelihood from several "
        "starts. A peak that puts a spike on a few failures is set aside."
    )
    if life.bounds == "calibrated":
        yield (
            "The bounds invert the profile likelihood, over every peak that is high enough, at critical values "
            "simulated from the fit. They are widened a little, as a study of their coverage showed they must be."
        )
    else:
        yield "The bounds invert the profile likelihood, over every high peak, at its large-sample critical value."
    yield f"The test against one Weibull repeats the whole search on {test.replicates:,} samples simulated from it."


def checks(life: LifeRecord, test: Populations) -> Iterator[Check]:
    name = component_name(life)
    yield Check(f"There are two {name}s, not one.", f"{'Shown' if test.shown else 'Not shown'}: {_p(test)}.")
    if test.shown:
        counts = " and ".join(f"{each.failures:,.0f}" for each in life.components)
        settled = f"No other split fits nearly as well. They account for about {counts} failures."
        yield Check(
            "The data say where the split lies.", "They do not: see the warning." if test.split_in_doubt else settled
        )


def _p(test: Populations) -> str:
    """No simulated sample did as well where p is at its least."""
    return f"p {'≤' if test.p_value * (test.replicates + 1) < 1.5 else '='} {test.p_value:.2g}"


def _size(component: WeibullComponent) -> str:
    if component.share:
        return f"has {percent(component.share.estimate or 0)} of the units"
    return f"accounts for about {component.failures:,.0f} failures"


def _ageing(shape: Estimate) -> str:
    return " and wears out" if (shape.lower or 0) > 1 else " and fades with age" if (shape.upper or 1) < 1 else ""
