"""The options that state a test plan, and the job fields they make."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound.errors import InputError
from lifebound_cli.files import read_json
from lifebound_cli.options import given, numbers


def _option(name: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help, metavar=metavar, rich_help_panel="Plan")


File = Annotated[
    Path | None,
    _option("--plan", "A plan, job or result saved as JSON. Other options override its fields.", "FILE"),
]
Type = Annotated[
    str | None, _option("--type", "wald by default. exact keeps its risks and is shortest.", "wald|exact|fixed|table")
]
TargetMtbf = Annotated[float | None, _option("--target-mtbf", "The MTBF that the equipment must beat.")]
Ratio = Annotated[float | None, _option("--ratio", "The discrimination ratio: the design MTBF over the target.")]
ProducerRisk = Annotated[float | None, _option("--producer-risk", "Of rejecting the design MTBF: 0.1 for 10%.")]
ConsumerRisk = Annotated[float | None, _option("--consumer-risk", "Of accepting only the target MTBF.")]
MinTime = Annotated[float | None, _option("--min-time", "No acceptance before this operating time.")]
MaxTime = Annotated[float | None, _option("--max-time", "The test ends by this operating time.")]
RejectAt = Annotated[int | None, _option("--reject-at", "This many failures always reject.")]
AcceptTimes = Annotated[str | None, _option("--accept-times", "Your own table, for 0, 1, ... failures.", "T,T,...")]
RejectTimes = Annotated[str | None, _option("--reject-times", "Likewise, with - where there is none.", "-,T,...")]


@dataclass(frozen=True)
class PlanFlags:
    """All of them, for a command that is decorated with ``options.with_options``."""

    target_mtbf: TargetMtbf = None
    discrimination_ratio: Ratio = None
    producer_risk: ProducerRisk = None
    consumer_risk: ConsumerRisk = None
    type: Type = None
    min_time: MinTime = None
    max_time: MaxTime = None
    reject_at: RejectAt = None
    accept_times: AcceptTimes = None
    reject_times: RejectTimes = None
    file: File = None

    def job_fields(self, unit: str | None) -> dict[str, Any]:
        """A job's ``plan`` and ``unit``."""
        return {"plan": plan_fields(**asdict(self))} | given(unit=unit_of(self.file, unit))


def plan_fields(file: Path | None, *, accept_times: str | None, reject_times: str | None, **fields: Any) -> Any:
    """A job's ``plan``, from the options that were set."""
    table = given(
        accept_times=accept_times and numbers(accept_times, "--accept-times"),
        reject_times=reject_times and numbers(reject_times, "--reject-times"),
    )
    return (_saved_plan(file) if file else {}) | ({"type": "table", **table} if table else {}) | given(**fields)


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
