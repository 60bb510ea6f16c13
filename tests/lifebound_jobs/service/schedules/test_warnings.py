"""What a stored schedule is flagged for."""

from typer.testing import CliRunner

from lifebound_cli.main import app
from lifebound_jobs.service import keys
from lifebound_jobs.service.schedules import editing
from tests.support.jobs import valves
from tests.support.sources import created, ran


def definition(cron="@daily"):
    return {"name": "nightly", "cron": cron, "job": valves()}


def codes(document):
    return [warning["code"] for warning in document["warnings"]]


def test_another_dialect_is_refused_when_new_and_flagged_when_stored(api, backend, monkeypatch):
    for cron, ours in (("0 6 1 * ? *", "0 6 1 * *"), ("0 6 ? * MON *", "0 6 * * MON"), ("0 0 6 ? * 2", "0 6 * * mon")):
        refusal = api.post("/v1/schedules", json=definition(cron)).json()
        assert (refusal["status"], refusal["field"]) == (422, "cron") and f"'{ours}'" in refusal["detail"]
    with monkeypatch.context() as first_release:
        first_release.setattr(editing, "_check_dialect", lambda cron: None)
        schedule = created(api, "schedules", definition("0 6 1 * ? *"))

    assert codes(api.patch(schedule, json={"name": "renamed"}).json()) == ["cron_ambiguous"]
    assert codes(ran(api, backend, schedule)) == ["cron_ambiguous"]
    assert api.patch(schedule, json={"cron": "0 0 6 ? * 2"}).status_code == 422
    assert codes(api.patch(schedule, json={"cron": "0 6 1 * *"}).json()) == []


def test_revoking_a_key_names_its_schedules_and_can_pause_them(api, backend):
    def revoke(*arguments):
        environment = {"LIFEBOUND_DATABASE_URL": backend.settings.database}
        return CliRunner().invoke(app, ["keys", "revoke", *arguments], env=environment).stdout

    made = {}
    for name in ("ann", "bob", "eve"):
        with backend.transaction() as transaction:
            api.headers["Authorization"] = f"Bearer {keys.create_key(transaction, name, 'submit')}"
        made[name] = api.post("/v1/schedules", json=definition()).json()["id"]

    said = revoke("ann")
    assert "still run" in said and made["ann"] in said and made["bob"] not in said
    assert made["bob"] in revoke("bob", "--pause-schedules")
    assert {each["created_by"]: (each["paused"], codes(each)) for each in api.get("/v1/schedules").json()["items"]} == {
        "ann": (False, ["creator_revoked"]),
        "bob": (True, ["creator_revoked"]),
        "eve": (False, []),
    }
