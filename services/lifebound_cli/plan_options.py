"""The options that state a test plan, and the job fields they make."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound.errors import InputError
from lifebound_cli.declared import Flags, Given
from lifebound_cli.files import read_json
from lifebound_cli.options import given
from lifebound_jobs.kinds.plan.request import PlanOptions

File = Annotated[
    Path | None,
    typer.Option(
        "--plan",
        metavar="FILE",
        help="A plan, job or result saved as JSON. Other options override its fields.",
        rich_help_panel="Plan",
    ),
]


@dataclass(frozen=True)
class PlanFlags:
    """All of them, for a command that is decorated with ``options.with_options``."""

    fields: Annotated[Given, Flags(PlanOptions, panel="Plan", spelled={"discrimination_ratio": "--ratio"})]
    file: File = None

    def job_fields(self, unit: str | None) -> dict[str, Any]:
        """A job's ``plan`` and ``unit``."""
        table = {"type": "table"} if self.fields.keys() & {"accept_times", "reject_times"} else {}
        plan = (_saved_plan(self.file) if self.file else {}) | table | self.fields
        return {"plan": plan} | given(unit=unit_of(self.file, unit))


def unit_of(file: Path | None, unit: str | None) -> str | None:
    """The job's unit of time: a saved plan's own, so that its boundaries are never read in another."""
    document = read_json(file) if file else None
    saved = document.get("unit") if isinstance(document, dict) else None
    if saved and unit and saved != unit:
        raise InputError("invalid_value", f"The plan in {file} is in {saved}, not {unit}.", field="--unit")
    return unit or saved


def _saved_plan(file: Path) -> dict[str, Any]:
    document = read_json(file)
    plan = document.get("plan", document) if isinstance(document, dict) else None
    if not isinstance(plan, dict):
        raise InputError("invalid_value", f"{file} holds neither a plan nor a job with one.", field="--plan")
    if "true_consumer_risk" not in plan:
        return plan
    asked = "target_mtbf", "discrimination_ratio", "producer_risk", "consumer_risk", "min_time"
    if plan.get("type") in ("wald", "fixed"):
        return {name: plan.get(name) for name in (*asked, "type", "max_time", "reject_at")}
    # The result of a search holds the very boundaries that were agreed, so they are used as they stand.
    return {"type": "table"} | {name: plan.get(name) for name in (*asked, "accept_times", "reject_times")}
