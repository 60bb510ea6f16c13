"""The backups kept from each release, which are also the fullest databases that the tests have."""

from pathlib import Path

from lifebound.version import __version__
from lifebound_jobs.service.backup import restore

FOLDER = Path(__file__).parents[1] / "backups"
KEY = "the-admin-key-of-the-test-backups"


def restore_release(api, backend, version=__version__):
    """Fill the database, and give the client its key."""
    with (FOLDER / f"{version}.backup").open("rb") as file:
        restore(backend.database, file)
    api.headers["Authorization"] = f"Bearer {KEY}"


def listed(api, path):
    return api.get(path, params={"limit": 1000}).raise_for_status().json()["items"]


def stored_paths(api):
    """The API's address for everything that is stored."""
    for job in listed(api, "/v1/jobs"):
        path = f"/v1/jobs/{job['id']}"
        yield from (path, f"{path}/request", *(f"{path}/files/{name}" for name in job["files"]))
        if job["status"] == "succeeded":
            yield f"{path}/result"
        if job["status"] == "succeeded" and job["kind"] in ("fleet", "plan_sweep"):
            yield f"{path}/summaries"
    for dataset in listed(api, "/v1/datasets"):
        yield from (f"/v1/datasets/{dataset['name']}{view}" for view in ("", "/versions", "/rows.csv"))
    for collection, members in (("sources", "syncs"), ("schedules", "runs")):
        for item in listed(api, f"/v1/{collection}"):
            path = f"/v1/{collection}/{item['id']}"
            yield from (path, *(f"{path}/{members}/{each['id']}" for each in listed(api, f"{path}/{members}")))
    yield from (f"/v1/schedules/{schedule['id']}/headlines" for schedule in listed(api, "/v1/schedules"))
    yield from (f"/v1/deliveries/{delivery['id']}" for delivery in listed(api, "/v1/deliveries"))
    for test in listed(api, "/v1/tests"):
        yield from (f"/v1/tests/{test['id']}{view}" for view in ("", "/log.csv"))
