import pytest

from lifebound import LifeboundError
from tests.support.sources import events_of, pulled, rows_of


def january(maximo, orders):
    maximo.asset("P1")
    for day in range(1, orders + 1):
        maximo.order(f"W{day:02}", "P1", f"2024-01-{day:02}T08:00:00+00:00")


def test_orders_become_events(maximo):
    maximo.asset("P1", assettype="PUMP")
    maximo.order("1", "P1", "2024-03-02T09:00:00+01:00", faildate="2024-03-01T22:30:00-05:00", problemcode="LEAK")
    maximo.order("2", "P1", "2024-04-01T09:00:00+02:00", "EM")
    maximo.order("3", "P1", "2024-04-20T00:00:00+00:00", "OVH", actfinish="2024-05-01T12:00:00+00:00")
    maximo.order("4", "P1", "2024-06-01T00:00:00+00:00", "OVH", status="APPR")
    maximo.order("5", "P1", "2024-06-02T00:00:00+00:00", "PM")
    maximo.order("6", "P1", "2024-06-03T00:00:00+00:00", None)
    maximo.order("7", "P1", "2024-06-04T00:00:00+00:00", status="CAN")
    maximo.order("8", "P1", "2024-06-05T00:00:00+00:00", istask=True)
    maximo.order("9", None, "2024-06-06T00:00:00+00:00")
    maximo.order("10", "P1", None)

    pull = pulled(maximo.definition(replacement_types=["ov*"]))

    assert events_of(pull) == [
        ("P1", "2024-03-02T03:30:00Z", "failure"),
        ("P1", "2024-04-01T07:00:00Z", "failure"),
        ("P1", "2024-05-01T12:00:00Z", "replaced"),
    ]
    assert {"id": "1", "mode": "LEAK", "assettype": "PUMP", "site": "NORTH"}.items() <= rows_of(pull)[0].items()
    reasons = "not finished", "cancelled", "a task within a work order", "no asset", "no date"
    assert (pull.received, pull.left_out) == (10, dict.fromkeys(reasons, 1))
    assert [warning.message for warning in pull.warnings] == [
        "1 failure left out: no asset.",
        "1 failure left out: no date.",
    ]


def test_the_work_types_that_count_are_a_setting(maximo):
    maximo.asset("P1")
    maximo.order("1", "P1", "2024-01-01T00:00:00+00:00", "BRK", downtime=True)
    maximo.order("2", "P1", "2024-02-01T00:00:00+00:00", "BRK", downtime=False)

    unset = pulled(maximo.definition())
    assert events_of(unset) == []
    assert unset.warnings[0].code == "no_failures" and '"BRK"' in unset.warnings[0].message
    assert len(events_of(pulled(maximo.definition(failure_types=["BRK"])))) == 2
    assert len(events_of(pulled(maximo.definition(failure_types=["*"], breakdowns_only=True)))) == 1


def test_filters_reach_the_server_and_only_the_chosen_assets_count(maximo):
    maximo.asset("P1", assettype="PUMP")
    maximo.asset("F1", assettype="FAN")
    maximo.order("1", "P1", "2023-06-01T00:00:00+00:00")
    maximo.order("2", "P1", "2024-01-02T00:00:00+00:00", faildate="2023-12-30T00:00:00+00:00")
    maximo.order("3", "P1", "2024-02-01T00:00:00+00:00")
    maximo.order("4", "F1", "2024-02-01T00:00:00+00:00")

    pull = pulled(maximo.definition(since="2024-01-01", where='siteid="NORTH"', asset_where='assettype="PUMP"'))

    assert [(row["id"], row["date"]) for row in rows_of(pull)] == [
        ("3", "2024-02-01T00:00:00Z"),
        ("", "2024-01-01T00:00:00Z"),
    ]
    assert (pull.received, pull.warnings) == (3, [])
    assert [each.code for each in pulled(maximo.definition(where='assetnum="P1"')).warnings] == ["assets_not_narrowed"]


@pytest.mark.parametrize("heeds_public_uri", [True, False])
def test_every_page_is_read_through_the_api_route(maximo, heeds_public_uri):
    january(maximo, 7)
    maximo.heeds_public_uri = heeds_public_uri

    assert len(events_of(pulled(maximo.definition(page_size=2)))) == 7
    assert [path for path, *_ in maximo.calls] == ["/maximo/api/os/mxapiwodetail"] * 4 + ["/maximo/api/os/mxapiasset"]


def test_an_order_deleted_between_pages_makes_no_other_go_missing(maximo):
    january(maximo, 6)
    maximo.script = [None, lambda: maximo.orders.pop(0)]

    ids = [row["id"] for row in rows_of(pulled(maximo.definition(page_size=2, assets=False)))]

    assert ids == ["W02", "W03", "W04", "W05", "W06"]


def test_an_order_added_between_pages_makes_no_other_count_twice(maximo):
    january(maximo, 4)
    maximo.script = [None, lambda: maximo.order("A", "P1", "2024-02-01T00:00:00+00:00")]

    ids = [row["id"] for row in rows_of(pulled(maximo.definition(page_size=2, assets=False)))]

    assert ids == ["W01", "W02", "W03", "W04"]


def test_a_list_cut_short_is_not_taken_for_the_whole(maximo):
    maximo.script = [(200, {"member": [{"wonum": "1"}], "responseInfo": {"totalCount": 9}}, {})] * 3

    with pytest.raises(LifeboundError, match="gave 1 of the 9"):
        pulled(maximo.definition())


@pytest.mark.parametrize("reply", [{"member": []}, {"responseInfo": {"totalCount": 0}}])
def test_an_empty_reply_has_no_rows(maximo, reply):
    maximo.script = [(200, reply, {})] * 2

    assert pulled(maximo.definition()).records is None


def test_the_servers_own_refusal_is_quoted(maximo):
    maximo.most_a_page = 100

    with pytest.raises(LifeboundError, match="exceeds the maximum of 100") as refusal:
        pulled(maximo.definition())
    assert (refusal.value.code, len(maximo.calls)) == ("source_refused", 1)


def test_an_unreadable_date_names_its_order_and_a_placeholder_is_no_date(maximo):
    maximo.asset("P1", installdate="1899-12-30T00:00:00+00:00")
    order = maximo.order("W9", "P1", "2024-01-01T00:00:00+00:00")
    assert rows_of(pulled(maximo.definition()))[1]["installed"] == ""

    order["faildate"] = "yesterday"
    with pytest.raises(LifeboundError, match="'yesterday' as the faildate of W9"):
        pulled(maximo.definition())


def test_synonyms_count_as_the_status_that_they_stand_for_on_every_page(maximo):
    for status in ("OPERATING", "ACTIVE", "INACTIVE", "BROKEN", "MISSING", "SEALED", "SCRAPPED", "NOT READY"):
        maximo.asset(status, status=status, statusdate="2024-06-01T00:00:00+00:00")
    maximo.order("1", "OPERATING", "2024-01-01T00:00:00+00:00")
    maximo.order("2", "NOT READY", "2024-02-01T00:00:00+00:00", "PM")
    maximo.order("3", "OPERATING", "2024-03-01T00:00:00+00:00", status="DUPL")

    pull = pulled(maximo.definition(page_size=2))

    assert len(events_of(pull)) == 1
    assert {row["asset"]: row["retired"][:10] for row in rows_of(pull) if not row["id"]} == {
        **dict.fromkeys(("INACTIVE", "BROKEN", "MISSING", "SEALED", "SCRAPPED"), "2024-06-01"),
        "OPERATING": "",
        "ACTIVE": "",
        "NOT READY": "2024-01-01",
    }
    assert {(each.of, each.status, each.taken_as, each.count) for each in pull.statuses} >= {
        ("order", "COMP", "valid", 2),
        ("order", "DUPL (CAN)", "cancelled", 1),
        ("asset", "SCRAPPED (DECOMMISSIONED)", "retired", 1),
        ("asset", "NOT READY", "not in service", 1),
    }
    assert [warning.code for warning in pull.warnings] == ["assets_out_of_service"]
    assert pulled(maximo.definition(idle_statuses=[])).warnings == []


def test_a_replacement_ordered_before_since_and_made_after_it_is_read_once(maximo):
    maximo.asset("P1")
    maximo.order("1", "P1", "2023-12-01T00:00:00+00:00", "OVH", actfinish="2024-01-10T00:00:00+00:00")
    maximo.order("2", "P1", "2024-02-01T00:00:00+00:00", actfinish="2024-02-02T00:00:00+00:00")

    pull = pulled(maximo.definition(since="2024-01-01", replacement_types=["OVH"]))

    assert [event for *_, event in events_of(pull)] == ["replaced", "failure"]
