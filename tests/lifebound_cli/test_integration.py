"""From a maintenance system to a signed alert, through the real processes."""

from datetime import UTC, datetime, timedelta

import httpx

from tests.support.servers import wait_until
from tests.support.service import WEBHOOK_SECRET, lifebound
from tests.support.systems import SECRET, Maximo, operator_settings, serving

PLAN = {"type": "wald", "target_mtbf": 20_000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def days_ago(days):
    return (datetime.now(UTC) - timedelta(days=days)).isoformat(timespec="seconds")


def test_new_work_orders_reject_a_group_and_the_receiver_hears_of_it(tmp_path, receiver):
    settings = {"callback_hosts": "127.0.0.1", "webhook_secret": WEBHOOK_SECRET, "sweep_seconds": 0.2}
    arguments = "serve", "--port", 0, "--workers", 1, "--data-dir", tmp_path
    with (
        serving(Maximo) as maximo,
        lifebound(*arguments, **settings, **operator_settings(maximo)) as service,
        httpx.Client(base_url=f"{service.url}/v1", trust_env=False, timeout=120) as api,
    ):
        for asset, type in (("P1", "PUMP"), ("P2", "PUMP"), ("F1", "FAN")):
            maximo.asset(asset, assettype=type, installdate=days_ago(900))
        maximo.order("1001", "P1", days_ago(80))
        maximo.order("1002", "F1", days_ago(50))
        source = maximo.definition(since=days_ago(100)[:10], page_size=2)
        schedule = {
            "name": "Rotating plant",
            "cron": "*/2 * * * * *",
            "timezone": "Europe/Paris",
            "source": api.post("/sources", json=source).raise_for_status().json()["id"],
            "job": {"kind": "fleet", "group_by": ["assettype"], "qualification": {"plan": PLAN}},
            "callback_url": receiver.url,
        }
        runs = f"/schedules/{api.post('/schedules', json=schedule).raise_for_status().json()['id']}/runs"

        def decisions(job_id):
            groups = api.get(f"/jobs/{job_id}/result").json()["groups"]
            return {group["key"]["assettype"]: group["qualification"]["decision"] for group in groups}

        first = wait_until(lambda: [run for run in api.get(runs).json()["items"] if run["finished_at"]], interval=0.2)[
            -1
        ]
        assert first["status"] == "succeeded", first
        assert decisions(first["job_id"]) == {"FAN": "continue", "PUMP": "continue"} and receiver.calls == []

        for number, days in enumerate((30, 20, 10, 5)):
            maximo.order(f"200{number}", "P2", days_ago(days), "EM")

        (alert,) = wait_until(receiver.messages)
        (verdict,) = [change for change in alert["data"]["changes"] if change["type"] == "verdict"]
        assert (verdict["group"], verdict["before"], verdict["after"]) == ({"assettype": "PUMP"}, "continue", "reject")
        assert decisions(alert["data"]["job_id"]) == {"FAN": "continue", "PUMP": "reject"}
        assert (alert["type"], alert["data"]["recommendations"][0]["asset"]) == ("run.changed", "P2")
        assert SECRET not in service.output and "Traceback" not in service.output
