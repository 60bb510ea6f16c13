"""The groups of a fleet, the most pressing first."""

from collections.abc import Iterator, Mapping
from functools import partial

from lifebound_jobs.kinds.failure_rate.plots import per
from lifebound_jobs.kinds.fleet.plots import MOST_GROUPS, draw_groups
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.summary import b_life_column
from lifebound_jobs.kinds.fleet.view.forecast import forecast_plot, track_check, track_table
from lifebound_jobs.kinds.fleet.view.method import data_summary, method, units_table, unprovable
from lifebound_jobs.kinds.fleet.view.wording import on_forecast, three_digits
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import b_name, heading, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted


def present_ranking(result: FleetResult) -> View:
    totals, models = result.totals, result.provenance.methods.get("models", "renewal").split(", ")
    finding = "No trend was found where one could be sought."
    if totals.not_renewed:
        finding = f"Not in {counted(totals.not_renewed, 'group')}, where the power law is used instead."
    elif any(warning.code == "not_renewed" for warning in result.warnings):
        finding = "Not quite in every group: see the warning."
    renewing = Check("A repair leaves the part as good as new", finding)
    counts = f"{counted(totals.failures, 'failure')} in {counted(totals.groups, 'group')}"
    return View(
        title=f"Fleet of {counted(totals.groups, 'group')}",
        conclusion=" ".join(_conclusion(result)),
        plots=[*forecast_plot(result, result.forecast), *captioned(_plots(result), counts)],
        tables=[*_tables(result), *track_table(result.forecast)],
        data_summary=data_summary(result, totals),
        method=list(method(result, models)),
        checks=[renewing, *track_check(result.forecast), *unprovable(result)],
    )


def _to_come(result: FleetResult) -> str:
    """The first release forecast only first failures."""
    return "all_failures" if result.forecast else "expected_failures"


def item_columns(result: FleetResult) -> dict[str, Column]:
    """The columns of a group's summary that a table of all groups shows."""
    failures = "failures_logged" if result.totals.unknown_age_failures else "failures"
    columns = {"group": Column("Group"), failures: Column("Failures")}
    if any(row.get("repair_model") not in (None, "renewal") for row in result.ranking) or result.totals.not_renewed:
        columns["repair_model"] = Column("Model")
    if result.plan:
        columns["verdict"] = Column("Verdict")
    if _has(result, "shape"):
        columns["shape"] = Column("Shape", three_digits)
    if result.b_lives and result.totals.not_renewed < result.totals.groups:
        columns |= _bounded(b_life_column(result.b_lives[0]), heading(b_name(result.b_lives[0]), result.unit))
    elif result.plan:
        columns |= _bounded("mtbf", heading("MTBF", result.unit))
    elif _has(result, "failure_rate"):
        columns |= _bounded("failure_rate", heading("Rate", per(result.unit)))
    if result.horizon:
        columns[_to_come(result)] = Column("To come", three_digits)
    if result.costs:
        advised = any("advised_age" in row for row in result.ranking)
        columns["advised_age" if advised else "replacement_age"] = Column("Replace at")
    return columns


def _bounded(name: str, title: str) -> dict[str, Column]:
    return {name: Column(title), f"{name}_lower": Column("Lower"), f"{name}_upper": Column("Upper")}


def _has(result: FleetResult, column: str) -> bool:
    return any(row.get(column) not in (None, "") for row in result.ranking)


def _conclusion(result: FleetResult) -> Iterator[str]:
    totals, unit = result.totals, result.unit
    first = result.ranking[0] if result.ranking else {}
    if forecast := result.forecast:
        some = f" in {forecast.groups:,} of the groups" * (forecast.groups < totals.groups)
        yield from on_forecast(result, forecast, some)
        yield f"{first['group']} has the largest share."
    elif totals.expected_failures is not None and result.horizon:
        yield (
            f"About {three_digits(totals.expected_failures)} first failures are expected within "
            f"{with_unit(result.horizon, unit)}, and {first['group']} has the largest share."
        )
    elif result.b_lives and isinstance(life := first.get(b_life_column(result.b_lives[0])), float):
        length = "finer than the log's dates" if life < (result.resolution or 0) else f"of {with_unit(life, unit)}"
        yield f"{first['group']} has the shortest life, with a {b_name(result.b_lives[0])} {length}."
    elif totals.not_renewed and isinstance(rate := first.get("failure_rate"), float):
        yield f"{first['group']} has the highest failure rate, {with_unit(rate, per(unit))}."
    elif not totals.failures + totals.unknown_age_failures:
        yield "No unit has failed, so the figures are bounds with no estimate."
    if _has(result, "shape_lower") or _has(result, "shape_upper"):
        yield f"Wear-out is shown in {totals.wearing_out:,} of {counted(totals.groups, 'group')}."
    if totals.not_renewed:
        yield f"In {counted(totals.not_renewed, 'group')}, repairs are not taken to renew."
    if result.plan:
        yield (
            f"For an MTBF of {with_unit(result.plan.target_mtbf, unit)}: {totals.accepted:,} accepted, "
            f"{totals.rejected:,} rejected and {totals.undecided:,} undecided."
        )
    if totals.bad_actors or _has(result, "failure_rate"):
        yield f"The rates show {counted(totals.bad_actors, 'bad actor') if totals.bad_actors else 'no bad actor'}."
    if totals.with_problems:
        yield f"{counted(totals.with_problems, 'group')} could not be fully analysed."


def _plots(result: FleetResult) -> Iterator[Plot]:
    which = "each group" if result.totals.groups <= MOST_GROUPS else f"the first {MOST_GROUPS} groups of the ranking"
    bounds = f"with {percent(result.confidence)} bounds"

    def plot(column: str, title: str, label: str, description: str, reference: float | None = None) -> Iterator[Plot]:
        if any(row.get(column) is not None or row.get(f"{column}_lower") for row in result.ranking[:MOST_GROUPS]):
            draw = partial(draw_groups, rows=result.ranking, column=column, label=label, reference=reference)
            yield Plot(column.partition(".")[0], title, description, draw)

    if result.horizon:
        label = f"{'Failures' if result.forecast else 'First failures'} within {with_unit(result.horizon, result.unit)}"
        yield from plot(_to_come(result), "Failures to come", label, f"The forecast for {which}, {bounds}.")
    for share in result.b_lives[:1]:
        name = b_name(share)
        description = f"The age by which {percent(share)} have failed in {which}, {bounds}."
        yield from plot(b_life_column(share), f"{name} life", heading(name, result.unit), description)
    description = f"The Weibull shape of {which}, {bounds}. Bounds wholly to the right of 1 show wear-out."
    yield from plot("shape", "Wear-out", "Weibull shape (above 1 wears out)", description, 1)
    if plan := result.plan:
        description = f"The MTBF of {which} at its decision, {bounds}. The dashed line is the target."
        yield from plot("mtbf", "MTBF against the target", heading("MTBF", result.unit), description, plan.target_mtbf)
    elif not result.horizon:
        label = heading("Pooled failure rate", per(result.unit))
        yield from plot("failure_rate", "Failure rate", label, f"All failures over all exposure in {which}, {bounds}.")


def _tables(result: FleetResult) -> Iterator[Table]:
    def table(name: str, title: str, columns: Mapping[str, Column], note: str, only_with: str = "group") -> Table:
        rows = [[row.get(key) for key in columns] for row in result.ranking if row.get(only_with) not in (None, "")]
        return Table(name, title, list(columns.values()), rows, note)

    left_out = result.totals.groups - len(result.ranking)
    rest = f" The export has the other {counted(left_out, 'group')}." if left_out else ""
    level = percent(result.confidence)
    yield table(
        "groups", "Groups, the most pressing first", item_columns(result), f"Bounds at {level} confidence.{rest}"
    )
    group = {"group": Column("Group")}
    if _has(result, "spares"):
        columns = group | {"in_service": Column("In service"), **_bounded(_to_come(result), "Expected")}
        optional = {"planned_replacements": Column("Planned", three_digits), "track_record": Column("Interval held")}
        columns |= {"spares": Column("Spares")} | {name: each for name, each in optional.items() if _has(result, name)}
        note = f"Each group's interval and spares hold with {level} confidence."
        pooled = " The fleet's spares are fewer than their sum, and serve only if the groups share one stock."
        yield table(
            "forecast",
            "Failures to come",
            columns,
            note + (pooled if result.forecast else " First failures only."),
            "spares",
        )
    if _has(result, "replacement_age"):
        columns = group | {
            "replacement_age": Column(heading("Replace at", result.unit)),
            "saving": Column("Saving", percent),
            "overdue": Column("Units past it"),
            "wear_out_shown": Column("Wear-out shown"),
        }
        note = "The saving is against running to failure. Under the power law, the age is that of an overhaul."
        yield table("replacement", "Planned replacement", columns, note, "replacement_age")
    if _has(result, "bad_actors"):
        note = f"With {level} confidence, all those of a group fail more often than its pooled rate."
        yield table("bad_actors", "Bad actors", group | {"bad_actors": Column("Assets")}, note, "bad_actors")
    yield from units_table(result, ((each.group, each.unit) for each in result.most_at_risk))
    if _has(result, "problems"):
        yield table("problems", "Not fully analysed", group | {"problems": Column("Why")}, "", "problems")
