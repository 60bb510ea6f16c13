"""A schedule whose run leaves work to be done."""

from tests.support.console import HOSTILE, fleet_of
from tests.support.sources import created, ran


def pumps(scale=1):
    """Model A wears out young, and has two old units in service. Model B lives a hundred times as long."""
    failures = [{"asset": f"F{time}", "time": time, "status": "failure"} for time in range(700, 1300, 50)]
    running = [{"asset": name, "time": time, "status": "suspension"} for name, time in ((HOSTILE, 1100), ("P2", 30))]
    return [
        {"model": model, **row, "time": row["time"] * factor} | ({"asset": f"B{row['time']}"} if model == "B" else {})
        for model, factor in (("A", scale), ("B", 100))
        for row in (failures + running)[: 14 if model == "A" else 12]
    ]


def worn_pumps(api, backend):
    created(api, "datasets", {"name": "pumps", "data": {"rows": pumps()}})
    job = fleet_of([], data={"dataset": "pumps"}, unit="hours", horizon=100, costs={"preventive": 1, "failure": 10})
    definition = {"name": "Pumps", "cron": "@weekly", "job": job, "requirements": [{"at_least": 1500}]}
    address = created(api, "schedules", definition)
    assert ran(api, backend, address)["status"] == "succeeded"
    return address
