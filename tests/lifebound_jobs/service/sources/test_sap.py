import pytest

from lifebound import LifeboundError
from tests.support.sources import events_of, pulled, rows_of
from tests.support.systems import sap_date, serving


def test_notifications_become_events_in_the_sources_zone(sap):
    sap.asset("210100094", OperationStartDate=sap_date("2020-01-01T00:00"), TechnicalObjectType="PUMP")
    sap.order(1, "210100094", "2024-01-15", "PT15H51M04S")
    sap.order(2, "210100094", "2024-03-31", "PT12H00M00S")
    sap.order(3, "210100094", "2024-08-01", MalfunctionStartDateTime=sap_date("2024-08-01T06:30", "+0000"))
    sap.order(
        4, "210100094", None, NotificationCreationDate=sap_date("2024-09-01T00:00"), NotificationCreationTime="PT9H"
    )
    sap.order(5, "210100094", None, "PT10H00M00S", MalfunctionStartDate=sap_date("2024-09-30T22:00", "+0120"))
    sap.order(6, "210100094", "2024-11-01", type="M1")
    sap.order(7, "210100094", "2024-11-02", ConcatenatedActiveSystStsName="DLFL NOCO")
    sap.order(8, "210100094", "2024-11-03", NotifProcessingPhase="5")
    sap.order(9, "1010-CWS", "2024-11-04")

    pull = pulled(sap.definition(timezone="Europe/Berlin"))

    assert [date for _, date, _ in events_of(pull)] == [
        "2024-01-15T14:51:04Z",
        "2024-03-31T10:00:00Z",
        "2024-08-01T06:30:00Z",
        "2024-09-01T07:00:00Z",
        "2024-10-01T08:00:00Z",
    ]
    assert {"asset": "210100094", "type": "PUMP", "installed": "2019-12-31T23:00:00Z"}.items() <= rows_of(pull)[
        -1
    ].items()
    assert pull.left_out == {"flagged for deletion": 2, "on a functional location": 1}
    assert [warning.code for warning in pull.warnings] == ["failures_left_out"]


def test_equipment_is_filtered_and_one_marked_for_deletion_earns_no_unproved_service(sap):
    sap.asset("1", TechnicalObjectType="PUMP", EquipmentIsMarkedForDeletion=True)
    sap.asset("2", TechnicalObjectType="FAN")
    sap.order(1, "1", "2024-01-01")
    sap.order(2, "1", "2024-02-01")

    rows = rows_of(pulled(sap.definition(asset_where="TechnicalObjectType eq 'PUMP'")))

    assert [(row["asset"], row["retired"]) for row in rows] == [("1", ""), ("1", ""), ("1", "2024-02-01T00:00:00Z")]


@pytest.mark.parametrize(("most_a_page", "links_pages"), [(1000, True), (2, True), (2, False)])
def test_every_page_is_read_however_the_server_cuts_them(sap, most_a_page, links_pages):
    sap.most_a_page, sap.links_pages = most_a_page, links_pages
    for day in range(1, 13):
        sap.order(100 - day, "1", f"2024-01-{day:02}")

    assert len(events_of(pulled(sap.definition(page_size=5, assets=False)))) == 12


def test_a_server_that_ignores_skip_is_not_read_for_ever(sap):
    sap.script = [(200, {"d": {"results": [{"MaintenanceNotification": "1"}]}}, {})] * 50

    with pytest.raises(LifeboundError, match="nothing new"):
        pulled(sap.definition())


@pytest.mark.parametrize("reply", [(200, {"d": {"results": []}}, {}), (204, b"", {})])
def test_an_empty_reply_has_no_rows(sap, reply):
    sap.script = [reply] * 2

    assert pulled(sap.definition()).records is None


def test_a_wrong_password_is_tried_once(sap):
    sap.secret = "changed"

    with pytest.raises(LifeboundError, match="SAP rejected the credentials") as refusal:
        pulled(sap.definition())
    assert (refusal.value.code, len(sap.calls)) == ("source_credentials_rejected", 1)


def test_a_link_to_an_inner_host_gives_only_its_query(sap):
    sap.most_a_page = 1
    sap.order(1, "1", "2024-01-01")
    sap.order(2, "1", "2024-01-02")
    with serving(type(sap)) as other:
        sap.link_origin = other.origin
        assert len(events_of(pulled(sap.definition(assets=False)))) == 2
    assert other.calls == []


def test_inactive_and_stored_equipment_earns_no_unproved_service(sap):
    sap.asset("1")
    sap.asset("2", EquipmentIsInactive=True)
    sap.asset("3", EquipmentIsInWarehouse=True)
    sap.order(1, "1", "2024-01-01")
    sap.order(2, "2", "2024-02-01")
    sap.order(3, "3", "2024-03-01", type="M1")

    pull = pulled(sap.definition())

    assert [row["retired"][:10] for row in rows_of(pull)[-3:]] == ["", "2024-02-01", "2024-01-01"]
    assert [each.status for each in pull.statuses if each.of == "asset"] == ["active", "inactive", "in the warehouse"]
    assert [warning.code for warning in pull.warnings] == ["assets_out_of_service"]


def test_a_rejected_request_is_no_failure_but_one_that_awaits_information_is(sap):
    reason = {"MaintNotifRejectionReasonCode": "01", "MaintNotifRejectionRsnCodeTxt": "Duplicate"}
    sap.order(1, "1", "2024-01-01", NotifProcessingPhase="4", **reason)
    sap.order(2, "1", "2024-01-02", EAMProcessSubPhaseCodeDesc="Rejected (Request)")
    sap.order(3, "1", "2024-01-03", NotifProcessingPhase="1", MaintNotifRejectionReasonCode="07")
    sap.order(
        4, "1", "2024-01-04", NotifProcessingPhase="4", MaintenanceOrder="400", MaintNotifRejectionReasonCode="07"
    )
    sap.order(5, "1", "2024-01-05", NotifProcessingPhase="4")

    pull = pulled(sap.definition(assets=False))

    assert ([row["id"] for row in rows_of(pull)], pull.left_out) == (["3", "4", "5"], {"rejected": 2})
    assert (pull.statuses[0].status, pull.statuses[0].taken_as) == ("completed, reason 01 Duplicate", "rejected")
    assert [warning.message[:28] for warning in pull.warnings] == ["1 failure counted, though st"]
    assert [row["id"] for row in rows_of(pulled(sap.definition(assets=False, rejection_reasons=["07"])))] == ["1", "5"]


def test_a_failure_on_a_location_goes_to_the_equipment_that_was_there_or_is_told(sap):
    pump = {"TechnicalObjectType": "PUMP"}
    sap.asset("1", FunctionalLocation="BAY-A", ValidityEndDate=sap_date("2024-03-01T00:00"), **pump)
    sap.asset("1", FunctionalLocation="BAY-B", **pump)
    sap.asset("2", FunctionalLocation="BAY-A", OperationStartDate=sap_date("2024-03-01T00:00"), **pump)
    sap.asset("3", FunctionalLocation="BAY-B", **pump)
    for number, (place, day) in enumerate(
        [("A", "02-01"), ("A", "04-01"), ("B", "02-02"), ("B", "04-02"), ("C", "05-01")]
    ):
        sap.order(number, f"BAY-{place}", f"2024-{day}", TechObjIsEquipOrFuncnlLoc="EAMS_FL")
    sap.order(9, "FAN-1", "2024-06-01", TechObjIsEquipOrFuncnlLoc="EAMS_EQUI")

    pull = pulled(sap.definition(asset_where="TechnicalObjectType eq 'PUMP'"))

    assert [(asset, date[5:10]) for asset, date, _ in events_of(pull)] == [
        ("1", "02-01"),
        ("3", "02-02"),
        ("2", "04-01"),
    ]
    assert [warning.message[:42] for warning in pull.warnings] == [
        "2 failures left out: on a functional locat",
        "3 failures logged on a functional location",
    ]


@pytest.mark.parametrize("lacking", [(), ("MalfunctionStartDateTime", "Colour"), ("NotificationCompletionDate",)])
def test_the_server_is_asked_for_no_more_than_is_needed_and_it_has(sap, lacking):
    sap.lacking = lacking
    sap.order(1, "1", "2023-06-01")
    sap.order(2, "1", "2023-12-31", "PT23H00M00S")

    options = {"since": "2024-01-01", "where": "NotificationType eq 'M2'", "timezone": "America/Lima"}
    pull = pulled(sap.definition(assets=False, fields={"colour": "Colour"}, **options))

    assert events_of(pull) == [("1", "2024-01-01T04:00:00Z", "failure")]
    assert pull.received == (2 if "NotificationCompletionDate" in lacking else 1)
    assert "TechnicalObject" in sap.calls[-1][1]["$select"]
    assert [warning.code for warning in pull.warnings] == ["fields_not_found"] * ("Colour" in lacking)


def test_an_oauth_token_is_renewed_when_it_expires_and_only_allowed_hosts_get_the_secret(sap):
    sap.tokens = []
    sap.order(1, "1", "2024-01-01")
    sap.order(2, "1", "2024-01-02")
    definition = sap.definition(token_url=f"{sap.origin}/oauth/token", scope="read", page_size=1, assets=False)
    sap.script = [None, None, lambda: sap.tokens.append("expired")]

    assert len(events_of(pulled(definition))) == 2
    assert [query.get("scope") for path, query, _ in sap.calls if path == "/oauth/token"] == ["read", "read"]

    sap.secret, sap.calls = "changed", []
    with pytest.raises(LifeboundError, match="token service rejected the credentials"):
        pulled(definition)
    assert len(sap.calls) == 1
    with serving(type(sap)) as other, pytest.raises(LifeboundError, match="allow-list") as refusal:
        pulled(definition | {"token_url": other.origin})
    assert (refusal.value.field, other.calls) == ("token_url", [])
