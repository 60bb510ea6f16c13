"""A schedule's runs, as people read them."""

from collections.abc import Sequence
from functools import partial

from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.kinds.failure_rate.plots import per
from lifebound_jobs.presentation.formats import b_name, heading, percent
from lifebound_jobs.presentation.view import Column, Plot, Table
from lifebound_jobs.service.schedules.plots import draw_over_runs
from lifebound_jobs.service.schedules.resources import RunHeadlines, RunReport, Schedule


def group_names(history: Sequence[RunHeadlines]) -> list[str]:
    return sorted({headline.group for run in history for headline in run.headlines})


def plots_over_runs(history: Sequence[RunHeadlines], group: str, schedule: Schedule) -> list[Plot]:
    """A plot for each of the group's figures. Runs from before a change of unit cannot share its axis."""
    unit = history[-1].unit if history else None
    runs = [
        (run.at, each.figures) for run in history if run.unit == unit for each in run.headlines if each.group == group
    ]
    plots = []
    for number, name in enumerate(runs[-1][1] if runs else ()):
        points = [(at, figures[name]) for at, figures in runs if name in figures]
        label = heading(name, {"Shape": None, "Failures to come": None, "Failure rate": per(unit)}.get(name, unit))
        draw = partial(draw_over_runs, points=points, label=label, required=_required(schedule, group, name))
        plots.append(Plot(f"figure-{number}", name, f"{name} and its bounds at each run that succeeded.", draw))
    return plots


def _required(schedule: Schedule, group: str, figure: str) -> float | None:
    """A headline has only its group's name, so a requirement is drawn if it is for every group or names just this."""
    applying = (
        each.at_least
        for each in schedule.requirements
        if b_name(each.fraction_failed) == figure and (not each.group or group_name(each.group) == group)
    )
    return max(applying, default=None)


def recommendations_table(run: RunReport) -> Table:
    columns = [
        *map(Column, ("Priority", "Asset", "Part", "Group", "Action", "Why")),
        Column("Chance of failing", percent),
    ]
    rows = [
        (work.priority, work.asset, work.part, work.group, work.action, work.description, work.failure_probability)
        for work in run.recommendations
    ]
    return Table("recommendations", "Recommended work", columns, rows)
