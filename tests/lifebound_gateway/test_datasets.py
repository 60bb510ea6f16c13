import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.service.datasets.changes import Change, draft
from lifebound_jobs.service.datasets.store import OvertakenError
from lifebound_jobs.tables.stored import stored_csv
from tests.support.service import work
from tests.support.tables import data

ENGLISH = "asset,model,date,event\n007,Pompe É,2024-01-01,installed\n007,Pompe É,2024-01-15 06:00,failure\n"
FRENCH = "Export\n\nType;Date;Équipement;Modèle\nPanne;15/01/2024 06:00;007;Pompe É\nPréventif;20/01/2024;007;Pompe É\n"


def order(number, day, **more):
    return {"wonum": number, "asset": "A", "date": f"2024-01-{day:02}", "event": "failure", **more}


def rows(api, name="pumps", **query):
    return api.get(f"/v1/datasets/{name}/rows.csv", params=query).content.decode("utf-8-sig").splitlines()


def counts(response):
    saved = response.json()
    return saved["dataset"]["version"], saved["added"], saved["already_there"], saved["removed"]


@pytest.mark.both_databases
def test_files_in_different_conventions_are_appended_once(api):
    created = api.post("/v1/datasets", json={"name": "pumps", "data": data(ENGLISH)})
    assert (created.status_code, created.headers["Location"], counts(created)) == (
        201,
        "/v1/datasets/pumps",
        (1, 2, 0, 0),
    )
    assert counts(api.post("/v1/datasets/pumps/files", content=FRENCH.encode("cp1252"))) == (2, 1, 1, 0)
    assert counts(api.post("/v1/datasets/pumps/append", json={"data": data(FRENCH)})) == (2, 0, 2, 0)
    assert rows(api) == [
        "asset,date,event,model",
        "007,2024-01-01T00:00:00,installed,Pompe É",
        "007,2024-01-15T06:00:00,failure,Pompe É",
        "007,2024-01-20T00:00:00,replaced,Pompe É",
    ]
    assert rows(api, version=1) == rows(api)[:3]
    assert [version["rows"] for version in api.get("/v1/datasets/pumps/versions").json()["items"]] == [3, 2]


def test_equal_lives_are_kept_as_often_as_one_file_has_them(api):
    api.put("/v1/datasets/lives", content="time,status,load\n1.5,F,2.50\n1.5,F,2.50\n")
    more = "Zeit;Status;load\n1,5;Ausfall;2,5\n1,5;Ausfall;2,5\n1,5;Ausfall;2,5\n1,5;Ausfall;3\n"
    appended = api.post("/v1/datasets/lives/files", content=more)
    assert (counts(appended), appended.json()["warnings"][0]["code"]) == ((2, 2, 2, 0), "equal_rows")


def test_a_file_may_come_in_a_form(api):
    saved = api.put("/v1/datasets/pumps", files={"file": ("log.csv", ENGLISH)}).json()
    assert (saved["added"], saved["reading"]["files"][0]["name"]) == (2, "log.csv")
    assert api.put("/v1/datasets/pumps", files={"file": ("log.csv", ENGLISH)}, data={"sheet": "A"}).status_code == 422


def test_uploading_again_replaces_unless_nothing_differs(api):
    api.put("/v1/datasets/pumps", content=ENGLISH)
    assert counts(api.put("/v1/datasets/pumps", content=ENGLISH.replace(",", ";"))) == (1, 0, 2, 0)
    assert counts(api.put("/v1/datasets/pumps", content=FRENCH)) == (2, 2, 0, 2)


def test_edited_and_cancelled_orders_are_replaced_by_id(api, backend):
    def push(events, **query):
        return api.post("/v1/datasets/pumps/events", json=events, params=query)

    push([order(1, 1), order(2, 5), order(3, 9), order(4, 12)])
    changes = [order(2, 6, status="COMP"), order(3, 9, status="CAN")]
    assert counts(push(changes, by_id=True)) == (2, 1, 0, 2)
    assert counts(push(changes, by_id=True)) == (2, 0, 1, 0)
    assert counts(push([order(4, 12, status="CAN")], by_id=True)) == (3, 0, 0, 1)
    assert [line.split(",")[1][:10] for line in rows(api)[1:]] == ["2024-01-01", "2024-01-06"]
    assert push([order(None, 20)], by_id=True).status_code == 422
    assert [warning["code"] for warning in push([order(2, 7)]).json()["warnings"]] == ["ids_repeated"]
    change = Change(data={"rows": []}, by_id=True)
    assert draft(backend, "pumps", change, appending=True, by="sync", withdrawn={("", "2")}).saved.removed == 2


def test_a_version_carries_the_end_of_observation(api):
    def until():
        return api.get("/v1/datasets/pumps/preview").json()["reading"]["history"]["observed_until"]

    options = {"options": '{"timezone": "Europe/Paris"}', "observed_until": "2024-02-01"}
    api.put("/v1/datasets/pumps", content=ENGLISH, params=options)
    assert until() == "2024-01-31T23:00:00Z"
    api.post("/v1/datasets/pumps/events", json=[], params={"observed_until": "2024-03-01T00:00Z"})
    assert counts(api.post("/v1/datasets/pumps/files", content=FRENCH)) == (3, 1, 1, 0)
    assert until() == "2024-03-01T00:00:00Z"
    api.post("/v1/datasets/pumps/events", json=[{"asset": "007", "date": "2024-04-01T12:00", "event": "failure"}])
    assert until() == "2024-04-01T10:00:00Z"


def test_a_job_takes_the_latest_version_and_records_it(api, backend):
    register = "asset,installed\n007,2024-01-01\n"
    api.put("/v1/datasets/assets", content=register, params={"layout": "register"})
    api.put("/v1/datasets/pumps", content=ENGLISH)
    api.post("/v1/datasets/pumps/files", content=FRENCH)
    plan = {"type": "wald", "target_mtbf": 1e4, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}
    job = {
        "kind": "qualification",
        "plan": plan,
        "data": {"dataset": "pumps"},
        "history": {"assets": {"dataset": "assets"}},
    }
    submitted = api.post("/v1/jobs", json=job).json()
    api.post("/v1/datasets/pumps/events", json=[{"asset": "007", "date": "2024-01-18", "event": "failure"}])
    work(backend)
    result = api.get(f"/v1/jobs/{submitted['id']}/result").json()
    assert (result["failures"], result["provenance"]["dataset"], result["provenance"]["dataset_version"]) == (
        1,
        "pumps",
        2,
    )
    assert api.get(f"/v1/jobs/{submitted['id']}/request").json()["history"]["assets"]["version"] == 1
    assert (
        api.post("/v1/jobs", json=job | {"data": {"dataset": "pumps", "version": 9}}).json()["code"]
        == "dataset_not_found"
    )


def test_a_registers_new_rows_replace_their_assets(api):
    api.put("/v1/datasets/assets", content="asset,duty\nA,0.5\nB,1\n", params={"layout": "register"})
    assert counts(api.post("/v1/datasets/assets/files", content="asset,duty\nA,0.7\n")) == (2, 1, 0, 1)


@pytest.mark.both_databases
def test_listing_and_deleting(api):
    for name in ("b", "a", "c", "a"):
        api.post(
            f"/v1/datasets/{name}/append",
            json={"data": data(FRENCH if api.get("/v1/datasets/a").is_success else ENGLISH)},
        )
    first = api.get("/v1/datasets", params={"limit": 2}).json()
    assert [(item["name"], item["version"]) for item in first["items"]] == [("a", 2), ("b", 1)]
    assert api.delete("/v1/datasets/a").status_code == 204
    assert api.delete("/v1/datasets/a").status_code == api.get("/v1/datasets/a").status_code == 404
    assert [item["name"] for item in api.get("/v1/datasets", params={"before": first["next"]}).json()["items"]] == ["c"]
    assert counts(api.post("/v1/datasets/a/files", content=ENGLISH)) == (3, 2, 0, 0)


@pytest.mark.both_databases
def test_writers_at_the_same_time_lose_nothing(api, backend):
    with ThreadPoolExecutor(4) as pool:
        pushes = pool.map(lambda day: api.post("/v1/datasets/pumps/events", json=[order(day, day)]), range(1, 9))
        assert sorted(counts(push)[0] for push in pushes) == list(range(1, 9))
    assert len(rows(api)) == 9
    late = draft(backend, "pumps", Change(data={"rows": [order(9, 9)]}), appending=True, by="sync")
    api.delete("/v1/datasets/pumps")
    with pytest.raises(OvertakenError), backend.database.write() as transaction:
        late.commit(transaction)


def test_a_refused_table_changes_nothing(api):
    api.put("/v1/datasets/pumps", content=ENGLISH)
    refused = api.post(
        "/v1/datasets/pumps/files", content=FRENCH + "Bof;21/01/2024;007;x\n", params={"filename": "f.csv"}
    )
    assert (refused.status_code, refused.json()["row"], refused.json()["column"]) == (422, 6, "Type")
    assert api.post("/v1/datasets/pumps/files", content="time,status\n5,F\n").status_code == 422
    assert api.put("/v1/datasets/lives", content="time,status\n-5,F\n").json()["code"] == "invalid_time"
    assert api.put("/v1/datasets/pumps", content=ENGLISH, params={"options": "{"}).json()["field"] == "options"
    assert api.post("/v1/datasets", json={"name": "../x", "data": data(ENGLISH)}).json()["field"] == "name"
    assert [(item["name"], item["version"]) for item in api.get("/v1/datasets").json()["items"]] == [("pumps", 1)]


def test_a_preview_shows_a_table_that_cannot_be_read_yet(api):
    preview = api.post("/v1/datasets/preview", json={"data": data("Wie lange,status\n5,F\n")}).json()
    assert [(column["heading"], column["role"]) for column in preview["columns"]] == [
        ("Wie lange", None),
        ("status", "status"),
    ]
    assert (preview["cells"]["rows"], preview["problem"]["field"]) == ([["5", "F"]], "data.columns.time")


def test_the_first_stored_format_still_opens():
    columns = [{"heading": "Hours", "values": [5.5, 7.0]}, {"heading": "State", "values": ["", "failure"]}]
    meta = {
        "layout": "life",
        "headings": {"time": "Hours", "status": "State"},
        "timezone": None,
        "observed_until": None,
    }
    packet = Packet(meta | {"columns": columns}, {"codes": np.array([[1, 0], [1, 1]], dtype="<i4")})
    content = b"lifebound table 1\n" + zlib.compress(packet.to_bytes())
    assert stored_csv(content).decode("utf-8-sig").split() == ["Hours,State", "7.0,failure", "5.5,failure"]
    with pytest.raises(ValueError, match="later Lifebound"):
        stored_csv(content.replace(b"table 1", b"table 2"))


def test_half_a_surrogate_pair_is_dropped_or_refused(api):
    half, event = "\ud83d", order(1, 5)
    bodies = [
        {"data": {"rows": [event | {"asset": f"A{half}", f"note{half}": half}]}},
        *({"data": {"rows": [event | {name: f"x{half}"}]}} for name in ("date", "event")),
        {"data": data(json.dumps([event | {f"note{half}": [half]}]))},
        *({"data": {"rows": [event], name: half}} for name in ("filename", "separator", "sheet", "timezone", half)),
        *({"data": {"rows": [event], name: {"asset": half}}} for name in ("columns", "constants")),
        {"data": {"rows": [event], "keep": {"asset": [half]}}},
        {"data": {"rows": [event], "values": {half: {half: half}}}},
        {"data": {"content": half}},
    ]
    sent = [(route, body) for body in bodies for route in ("/pumps/append", "/preview")]
    sent += [("", {"name": half, **bodies[0]}), ("/pumps/events", bodies[0]["data"]["rows"])]
    for route, body in sent:
        response = api.post(
            f"/v1/datasets{route}", content=json.dumps(body), headers={"Content-Type": "application/json"}
        )
        assert response.status_code in (200, 422), ascii((route, body))
    assert rows(api)[1].startswith("A,2024-01-05")
