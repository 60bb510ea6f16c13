"""From the statuses in a maintenance system to the failure rate that is reported."""

import pytest

from tests.support.jobs import submit
from tests.support.service import work
from tests.support.sources import created, synced


def test_assets_out_of_service_earn_no_failure_free_time(api, backend, maximo):
    installed = {"installdate": "2020-01-01T00:00:00+00:00"}
    maximo.asset("P1", status="SCRAPPED", statusdate="2024-01-31T00:00:00+00:00", **installed)
    maximo.asset("P2", status="INACTIVE", statusdate="2024-01-11T00:00:00+00:00", **installed)
    maximo.asset("P3", status="SEALED", statusdate="2022-01-01T00:00:00+00:00", **installed)
    maximo.asset("P4", status="NOT READY", installdate="2024-06-01T00:00:00+00:00")
    maximo.asset("P5", status="NOT READY")
    maximo.order("1", "P1", "2024-01-05T00:00:00+00:00")
    maximo.order("2", "P1", "2024-01-20T00:00:00+00:00")
    maximo.order("3", "P1", "2024-01-21T00:00:00+00:00", status="DUPL")
    synced(api, backend, created(api, "sources", maximo.definition(since="2024-01-01")))

    job = {"kind": "failure_rate", "data": {"dataset": "plant"}, "history": {"observed_from": "2024-01-01"}}
    job_id = submit(api, job)
    work(backend)

    result = api.get(f"/v1/jobs/{job_id}/result").json()
    assert result["pooled_rate"]["estimate"] == pytest.approx(2 / ((30 + 10) * 24))
