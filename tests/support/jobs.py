"""Jobs for the service's tests."""

from lifebound_jobs.runner import run_job

# Compère (1997), Revue de statistique appliquée 45(2), table 1.
VALVE_FAILURES = [600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142]
VALVE_SUSPENSIONS = [500, 711, 1220, 1319, 2053]
VALVE_ROWS = [{"time": time, "status": "failure"} for time in VALVE_FAILURES] + [
    {"time": time, "status": "suspension"} for time in VALVE_SUSPENSIONS
]


def valves(**changes):
    """A job of one task."""
    return {
        "kind": "life",
        "data": {"rows": VALVE_ROWS},
        "bounds": "percentile",
        "replicates": 500,
        "seed": 1,
    } | changes


def result_in_process(job):
    return run_job(job, processes=1).result.model_dump(mode="json")


def submit(api, job, **options):
    """The new job's ID."""
    reply = api.post("/v1/jobs", json=job, **options)
    assert reply.status_code == 202, reply.text
    return reply.json()["id"]
