"""What a schedule's last good run leaves to be done. It is read from the conclusions that stand, so it cannot flap."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.conclusions import group_name
from lifebound_jobs.presentation.bounded import with_bounds
from lifebound_jobs.presentation.formats import b_name, with_unit
from lifebound_jobs.service.attention.resources import AttentionItem, AttentionType
from lifebound_jobs.service.ledger import jobs, results
from lifebound_jobs.service.schedules import runs
from lifebound_jobs.service.schedules.comparison import MOST_HEADLINES
from lifebound_jobs.service.schedules.resources import Schedule
from lifebound_jobs.service.schedules.standing import GroupStanding
from lifebound_jobs.service.schedules.store import load_standing


def findings(connection: sa.Connection, schedule: Schedule) -> list[AttentionItem]:
    standing = load_standing(connection, schedule.id)
    if standing is None:
        return []
    evidence = _Evidence(connection, schedule)
    items = [item for key, group in standing.groups.items() for item in evidence.on_group(json.loads(key), group)]
    return [*(item for item in items if evidence.has_group(item.group)), *evidence.work()]


@dataclass
class _Evidence:
    connection: sa.Connection
    schedule: Schedule

    def __post_init__(self) -> None:
        # Retention may have deleted every run, or a run's job. The conclusions still stand.
        last = runs.headlines_over_runs(self.connection, self.schedule.id, limit=1)
        self.run = runs.get_report(self.connection, last[0].run_id) if last else None
        self.job_id = self.run.job_id if self.run else None
        self.unit = self.run.unit if self.run else self.schedule.job.get("unit")
        self.figures = {each.group: each.figures for each in self.run.headlines} if self.run else {}

    @cached_property
    def positions(self) -> dict[Any, int]:
        """Of a fleet's groups in the result, by name."""
        job = jobs.get_job(self.connection, self.job_id) if self.job_id else None
        groups = results.item_summaries(self.connection, job) if job and job.kind == "fleet" else []
        return {each.summary["group"]: each.position for each in groups}

    def has_group(self, name: str | None) -> bool:
        """A group that has left the data needs nothing more."""
        known = self.positions or (self.figures if len(self.figures) < MOST_HEADLINES else {})
        return not known or (name or group_name({})) in known

    def _about(self, group: str) -> dict[str, Any]:
        page = f"/jobs/{self.job_id}" if self.job_id else f"/schedules/{self.schedule.id}"
        return {
            "schedule": self.schedule.name,
            "schedule_id": self.schedule.id,
            "job_id": self.job_id,
            "group": None if group == group_name({}) else group,
            "evidence": f"{page}/groups/{self.positions[group]}" if group in self.positions else page,
            "as_of": self.run.created_at if self.run else self.schedule.created_at,
        }

    def work(self) -> Iterator[AttentionItem]:
        for work in self.run.recommendations if self.run else ():
            yield AttentionItem.of(
                work.action,
                **work.model_dump(include={"id", "asset", "part", "failure_probability"}),
                **self._about(work.group),
                subject=f"{work.part} of {work.asset}" if work.part else work.asset,
                reason=work.description,
            )

    def on_group(self, key: dict[str, str], standing: GroupStanding) -> Iterator[AttentionItem]:
        # The standing sorts a key's columns, while a group's name has them in the job's order.
        order = list(self.schedule.job.get("group_by") or ())
        name = group_name({column: key[column] for column in order} if set(order) == set(key) else key)

        def item(type: AttentionType, reason: str, *identity: object) -> AttentionItem:
            subject = name if key else self.schedule.name
            return AttentionItem.of(
                type, self.schedule.id, key, *identity, subject=subject, reason=reason, **self._about(name)
            )

        figures = self.figures.get(name, {})
        mtbf = f" The MTBF at the decision was {self._time(figures['MTBF'])}." if "MTBF" in figures else ""
        if standing.decision == "reject":
            yield item("test_rejected", f"It failed to prove {self._target}, and the test rejected it.{mtbf}")
        elif standing.mtbf_fallen:
            yield item("mtbf_fallen", f"It once proved {self._target}, but has since fallen below that.")
        elif standing.decision == "accept":
            yield item("test_accepted", f"It has proved {self._target}, and the test accepted it.{mtbf}")
        asked = {(b_name(each.fraction_failed), each.at_least) for each in self.schedule.requirements}
        for text, side in standing.requirements.items():
            life, least = text.split()
            if not side.above and (life, float(least)) in asked:
                latest = figures.get(life)
                if not (latest and latest.lower is not None and latest.lower <= float(least)):
                    latest = Estimate(estimate=None, lower=side.bound)
                reason = (
                    f"{life} is {self._time(latest)}: its lower bound is short of the "
                    f"{with_unit(float(least), self.unit)} required."
                )
                yield item("requirement_not_met", reason, text)

    @property
    def _target(self) -> str:
        plan = (self.schedule.job.get("qualification") or self.schedule.job).get("plan") or {}
        target = plan.get("target_mtbf")
        return f"an MTBF of {with_unit(float(target), self.unit)}" if target else "its MTBF"

    def _time(self, figure: Estimate) -> str:
        return f"{with_bounds(figure)} {self.unit or ''}".strip()
