"""A group as one flat row, and what is said of the fleet as a whole."""

import heapq
import math
from collections.abc import Mapping, Sequence
from typing import Any

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.kinds.fleet.result import Group, GroupUnit, Totals

RANKED_GROUPS = 50
RANKED_UNITS = 10
_OF_REPLACEMENT = ("saving", "overdue", "wear_out_shown")


def b_life_column(share: float) -> str:
    return f"b{100 * share:.10g}"


def summarise(group: Mapping[str, Any]) -> dict[str, Cell]:
    """The group's name comes first, then its parts if it has several. An analysis that it lacks has no column."""
    row: dict[str, Cell] = {name: group[name] for name in ("lives", "failures", "in_service")}
    row["failures_logged"] = group["failures"] + group.get("unknown_age_failures", 0)
    if verdict := group["qualification"]:
        row |= {"verdict": verdict["decision"], **_bounded("mtbf", verdict["mtbf"])}
    model = group.get("model")
    renews = not model or model["name"] == "renewal"
    if life := group["life"]:
        figures = _of_life(life, group.get("combined") or life)
        row |= figures if renews else dict.fromkeys(figures)
    if forecast := group["forecast"]:
        row |= {**_bounded("expected_failures", forecast["failures"]), "spares": forecast["spares"]}
        if record := forecast.get("track_record"):
            row |= _bounded("all_failures", forecast["all_failures"])
            row["track_record"] = f"{record['held']} of {record['windows']}" if record["windows"] else None
        if forecast.get("planned_replacements") is not None:
            row["planned_replacements"] = forecast["planned_replacements"]
    if replacement := group["replacement"]:
        row |= {"replacement_age": replacement["age"]} | {name: replacement[name] for name in _OF_REPLACEMENT}
        row["advised_age"] = None if replacement["wear_out_shown"] is False else replacement["age"]
    if rates := group["failure_rate"]:
        row |= {**_bounded("failure_rate", rates["pooled_rate"]), "bad_actors": ", ".join(rates["bad_actors"])}
    if trend := group["trend"]:
        row["trend"] = trend["finding"]
    if model:
        row["repair_model"] = model["name"].replace("_", " ")
    parts = filter(None, (group, life if renews and not group.get("combined") else None, verdict, rates))
    row["warnings"] = ", ".join(dict.fromkeys(warning["code"] for part in parts for warning in part["warnings"]))
    row["problems"] = " ".join(problem["message"] for problem in group["problems"])
    key = {f"{name} (key)" if name in row or name == "group" else name: text for name, text in group["key"].items()}
    return {"group": group_name(group["key"])} | (key if len(key) > 1 else {}) | row


def _of_life(life: Mapping[str, Any], answers: Mapping[str, Any]) -> dict[str, Cell]:
    """With modes fitted apart the answers are their combination's, which has no one shape."""
    row: dict[str, Cell] = {}
    for name, parameter in life["parameters"].items():
        row |= _bounded(name, parameter) if parameter else {}
    row["ageing"] = life["ageing"]
    if answers is not life:
        row = dict.fromkeys(row)
    for b_life in answers["b_lives"]:
        row |= _bounded(b_life_column(b_life["fraction_failed"]), b_life)
    for reliability in answers["reliability"]:
        row |= _bounded(f"reliability_{reliability['time']:.10g}", reliability)
    return row


def _bounded(name: str, estimate: Mapping[str, Any]) -> dict[str, Cell]:
    return {name: estimate["estimate"], f"{name}_lower": estimate["lower"], f"{name}_upper": estimate["upper"]}


def ranking(groups: Sequence[Group]) -> list[dict[str, Cell]]:
    return [summarise(group.model_dump()) for group in heapq.nsmallest(RANKED_GROUPS, groups, key=_urgency)]


def _urgency(group: Group) -> tuple[float, ...]:
    """Each figure breaks the ties of the one before, or stands in for it where a job has none."""
    life, verdict, rates = (
        (group.combined or group.life) if group.renews else None,
        group.qualification,
        group.failure_rate,
    )
    return (
        -(group.forecast.to_come.estimate or 0) if group.forecast else 1,
        ((life.b_lives[0] if life.b_lives else life.mean_life).estimate or math.inf) if life else math.inf,
        ("reject", "continue", "accept").index(verdict.decision) if verdict else 3,
        -(rates.pooled_rate.estimate or 0) if rates and rates.pooled_rate else 0,
    )


def most_at_risk(groups: Sequence[Group]) -> list[GroupUnit]:
    units = ((group, unit) for group in groups for unit in group.at_risk[:RANKED_UNITS] if unit.risk)
    worst = heapq.nlargest(RANKED_UNITS, units, key=lambda pair: (pair[1].risk or 0, pair[1].expected_failures or 0))
    return [GroupUnit(group=group.name(), unit=unit) for group, unit in worst]


def totals_of(groups: Sequence[Group]) -> Totals:
    decisions = [group.qualification.decision for group in groups if group.qualification]
    forecasts = [group.forecast.failures.estimate for group in groups if group.forecast]
    expected = [estimate for estimate in forecasts if estimate is not None]
    return Totals(
        groups=len(groups),
        lives=sum(group.lives for group in groups),
        failures=sum(group.failures for group in groups),
        unknown_age_failures=sum(group.unknown_age_failures for group in groups),
        in_service=sum(group.in_service for group in groups),
        accepted=decisions.count("accept"),
        rejected=decisions.count("reject"),
        undecided=decisions.count("continue"),
        wearing_out=sum(group.wears_out for group in groups),
        with_problems=sum(bool(group.problems) for group in groups),
        bad_actors=sum(len(group.failure_rate.bad_actors) for group in groups if group.failure_rate),
        expected_failures=math.fsum(expected) if expected else None,
        not_renewed=sum(group.model.name == "power_law" for group in groups if group.model),
    )
