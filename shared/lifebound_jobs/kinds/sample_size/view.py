"""Life tests compared, as people read them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, groupby
from typing import TYPE_CHECKING

from lifebound.distributions.registry import distribution
from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.sample_size.result import SampleSizeResult, Size
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import b_name, heading, number, percent, with_unit
from lifebound_jobs.presentation.style import BLUE, GREEN, INK, MUTED, ORANGE, PURPLE, RED
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ((BLUE, "o-"), (ORANGE, "s--"), (GREEN, "^-."), (PURPLE, "D:"), (RED, "v-"), (MUTED, "x--"), (INK, "+-."))
_RATIOS = {"two": "upper bound over lower", "lower": "estimate over lower bound", "upper": "upper bound over estimate"}
_SHOWN = 4


def present(result: SampleSizeResult) -> View:
    return View(
        title="Size of a life test",
        conclusion=_conclusion(result),
        plots=captioned(_plots(result), _guess(result), _simulated(result)),
        tables=[_table(result)],
        data_summary=[("Guess", _guess(result)), *_watching(result)],
        method=[
            f"{_simulated(result)}, each analysed as a life job would analyse it. A test with no estimate counts as "
            "one whose bounds are infinitely wide."
        ],
        checks=[
            Check(
                "Lives follow the guessed law",
                "Nothing here can check it. Try a longer life and a lower shape too: both widen the bounds.",
            )
        ],
    )


def _guess(result: SampleSizeResult) -> str:
    parameters = ", ".join(
        f"{name} {number(value) if value > 99 else f'{value:g}'}" for name, value in result.parameters.items()
    )
    life = f"{b_name(result.b_life)} is {with_unit(result.true_life, result.unit)}"
    return f"{distribution(result.distribution).title} with {parameters}, whose {life}"


def _simulated(result: SampleSizeResult) -> str:
    method = result.provenance.methods["bounds"].replace("_", "-")
    runs = f"{result.provenance.replicates:,} simulated runs of each test"
    return f"{runs}, with {percent(result.confidence)} {method} bounds"


def _watching(result: SampleSizeResult) -> Iterator[tuple[str, str]]:
    if result.staggered:
        yield "Starts", "staggered over the duration"
    if result.inspections:
        yield "Inspections", f"{result.inspections:,}, evenly spaced"


def _stopping(size: Size, unit: str | None) -> str:
    ends = [f"for {with_unit(size.duration, unit)}"] if size.duration else []
    ends += [f"until failure {size.stop_at_failure:,}"] if size.stop_at_failure else []
    return " or ".join(ends) or "until all fail"


def _test(size: Size, unit: str | None) -> str:
    return f"{size.units:,} unit{'s' * (size.units > 1)} {_stopping(size, unit)}"


def _factor(ratio: float) -> str:
    return number(ratio, 3)


def _conclusion(result: SampleSizeResult) -> str:
    life, what = b_name(result.b_life), _RATIOS[result.sides]
    if result.enough:
        tests = ", or ".join(_test(size, result.unit) for size in result.enough[:_SHOWN])
        return (
            f"Test {tests}. Nine times in ten, that gives the {life} within a factor of {result.wanted_ratio:g} "
            f"({what}). No smaller number of units that was tried does so."
        )
    usable = sorted((size for size in result.sizes if size.ratio), key=lambda size: size.ratio or 0)
    if not usable:
        return "None of these tests is likely to bound the " + life + ". Try more units, or a longer test."
    best, worst = usable[0], usable[-1]
    factor = _factor(best.ratio or 0)
    sentence = f"A test of {_test(best, result.unit)} typically gives the {life} within a factor of {factor} ({what})"
    if result.wanted_ratio:
        return (
            f"None of these tests meets a factor of {result.wanted_ratio:g} nine times in ten. {sentence}, and meets "
            f"it {percent(best.chance_of_wanted or 0)} of the time. Try more units, or a longer test."
        )
    other = f", and one of {_test(worst, result.unit)} within {_factor(worst.ratio or 0)}" * (worst is not best)
    return f"{sentence}{other}."


def _table(result: SampleSizeResult) -> Table:
    first, whole = result.sizes[0], "{:.0%}".format
    columns = {
        "duration": Column(heading("Duration", result.unit)) if first.duration else None,
        "stop_at_failure": Column("Stop at failure") if first.stop_at_failure else None,
        "units": Column("Units"),
        "failures": Column("Failures", "{:,.1f}".format),
        "length": Column(heading("Lasts", result.unit), _factor)
        if first.stop_at_failure or not first.duration
        else None,
        "no_estimate": Column("No estimate", percent),
        "ratio": Column("Typical factor", _factor),
        "assured_ratio": Column("9 in 10 within", _factor),
        "chance_of_wanted": Column(f"Within {result.wanted_ratio:g}", whole) if result.wanted_ratio else None,
        "lower": Column("Typical lower bound", _factor) if result.sides != "upper" else None,
        "shape_ratio": Column("Factor on " + ("σ" if "sigma" in result.parameters else "shape"), _factor)
        if len(result.parameters) > 1
        else None,
    }
    shown = {name: column for name, column in columns.items() if column}
    rows: list[list[Cell]] = [[getattr(size, name) for name in shown] for size in result.sizes]
    note = f"A factor is the {b_name(result.b_life)}'s {_RATIOS[result.sides]}. Typical means the median."
    return Table("sizes", "The tests compared", list(shown.values()), rows, f"{note} A dash is an infinite factor.")


def _plots(result: SampleSizeResult) -> Iterator[Plot]:
    if any(size.ratio for size in result.sizes):
        yield Plot(
            "width",
            f"Width of the bounds on the {b_name(result.b_life)}",
            f"The median {_RATIOS[result.sides]}, against the number of units. A factor of 1 would be certainty.",
            partial(_draw_width, result=result),
        )
    if any(size.no_estimate for size in result.sizes):
        yield Plot(
            "no_estimate",
            "Tests that give no estimate",
            "The share of tests with too few failures to fit the law, against the number of units.",
            partial(_draw_no_estimate, result=result),
        )


def _draw_width(axes: "Axes", result: SampleSizeResult) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    widest = min(max([*(size.ratio or 1 for size in result.sizes), result.wanted_ratio or 1]), 1000)
    if result.wanted_ratio:
        axes.axhline(result.wanted_ratio, color=INK, linestyle=":", linewidth=1, label="Widest accepted")
    _draw_sizes(axes, result, lambda size: size.ratio or math.nan)
    axes.set(yscale="log", ylim=(1, widest**1.1), ylabel=_RATIOS[result.sides].capitalize())
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)) if widest > 4 else MaxNLocator(6))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(lambda ratio, _: f"{ratio:,.4g}")


def _draw_no_estimate(axes: "Axes", result: SampleSizeResult) -> None:
    _draw_sizes(axes, result, lambda size: size.no_estimate)
    axes.set(ylabel="Share of tests")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")


def _draw_sizes(axes: "Axes", result: SampleSizeResult, height: Callable[[Size], float]) -> None:
    ways = groupby(result.sizes, key=lambda size: _stopping(size, result.unit))
    for (way, group), (colour, style) in zip(ways, cycle(_LINES)):
        sizes = list(group)
        axes.plot([size.units for size in sizes], list(map(height, sizes)), style, color=colour, label=f"Run {way}")
    units = sorted({size.units for size in result.sizes})
    units = units[:: math.ceil(len(units) / 10)]
    axes.set(xscale="log", xlabel="Units")
    axes.set_xticks(units, [f"{count:,}" for count in units])
    axes.set_xticks([], minor=True)
    axes.legend()
