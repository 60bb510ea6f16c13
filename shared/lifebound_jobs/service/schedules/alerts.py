"""The webhook that tells of a run."""

import pydantic_core

from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.ledger.deliveries import queue_delivery
from lifebound_jobs.service.schedules import runs
from lifebound_jobs.service.schedules.resources import Comparison, Run, Schedule

MOST_POSTED = 2000
"""Changes, and recommendations, in one message. The run has them all."""


def announce(transaction: Transaction, schedule: Schedule, run_id: str, found: Comparison | None) -> None:
    """In the transaction that ends the run, so that there is one message however the run is retried."""
    run = runs.get_run(transaction.connection, run_id)
    earlier = next(iter(runs.list_runs(transaction.connection, schedule.id, limit=1, before=run.id)), None)
    is_news = run.change_count or _trouble(run) != _trouble(earlier)
    if schedule.callback_url is None or not (is_news or schedule.notify == "always"):
        return
    found, service = found or Comparison(), transaction.settings.public_url.rstrip("/")
    data = {
        "schedule_id": schedule.id,
        "schedule_name": schedule.name,
        "run_id": run.id,
        **run.model_dump(include={"status", "due_at", "job_id", "dataset_version", "observed_until", "warnings"}),
        "problem": run.problem.document() if run.problem else None,
        "run_url": f"{service}/v1/schedules/{schedule.id}/runs/{run.id}",
        "result_url": f"{service}/v1/jobs/{run.job_id}/result" if run.job_status == "succeeded" else None,
        "change_count": len(found.changes),
        "changes": found.changes[:MOST_POSTED],
        "recommendation_count": len(found.recommendations),
        "recommendations": found.recommendations[:MOST_POSTED],
    }
    event = "run.changed" if found.changes else f"run.{run.status}"
    delivery_id = queue_delivery(transaction, schedule.callback_url, event, pydantic_core.to_json(data))
    runs.link(transaction, run.id, delivery_id=delivery_id)


def _trouble(run: Run | None) -> str | None:
    return run.problem.code if run and run.problem else None
