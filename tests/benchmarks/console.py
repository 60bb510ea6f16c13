"""How quickly the console answers for a fleet of 10,000 groups: python -m tests.benchmarks.console

The result is 50 analysed groups, stored 200 times over under other names. Times are the gateway's processor time.
"""

import tempfile
import time
from contextlib import closing

from fastapi.testclient import TestClient

from lifebound_gateway.app import create_app
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.runner import run_job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import now
from lifebound_jobs.service.ledger import results
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.submission import submit
from lifebound_jobs.service.upgrade import upgrade
from tests.support.console import fleet_of
from tests.support.servers import broker_server

GROUPS = 10_000
ANALYSED = 50
PLAN = {"target_mtbf": 4000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def store_large_fleet(backend):
    job = fleet_of([f"Model {number}" for number in range(ANALYSED)], horizon=500, qualification={"plan": PLAN})
    result = run_job(job, processes=1).result
    result.groups = [
        result.groups[number % ANALYSED].model_copy(update={"key": {"model": f"Model {number:05}"}})
        for number in range(GROUPS)
    ]
    result.totals.groups = GROUPS
    job_id = submit(backend, job, submitted_by="benchmark").id
    with backend.database.write() as transaction:
        results.save_outcome(transaction, job_id, results.EncodedOutcome.of(Outcome(result)))
        transaction.execute(jobs.update().where(jobs.c.id == job_id).values(status="succeeded", finished_at=now()))
    return job_id


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        broker_server() as broker,
        closing(Backend(Settings(data_dir=folder, broker_url=broker))) as backend,
    ):
        upgrade(backend.database)
        job = f"/jobs/{store_large_fleet(backend)}"
        steps = (
            ("Open the result", job),
            ("Sort", f"{job}?sort=-b10_lower"),
            ("Search", f"{job}?search=model 099"),
            ("Filter, and go to page 20", f"{job}?verdict=accept&page=20"),
            ("Open a group", f"{job}/groups/{GROUPS - 1}"),
            ("The PDF report", f"/v1{job}/report.pdf"),
        )
        print(f"| At {GROUPS:,} groups | Seconds |\n| --- | ---: |")
        with TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 1)) as client:
            client.get("/").raise_for_status()
            for name, address in steps:
                started = time.process_time()
                client.get(address).raise_for_status()
                print(f"| {name} | {time.process_time() - started:.2f} |")


if __name__ == "__main__":
    main()
