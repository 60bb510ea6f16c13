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
    assert pull.left_out == {"flagged for deletion": 2, "on an asset that was not read": 1}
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


def test_the_password_does_not_follow_a_link_to_another_origin(sap):
    sap.most_a_page = 1
    sap.order(1, "1", "2024-01-01")
    sap.order(2, "1", "2024-01-02")
    with serving(type(sap)) as other:
        sap.link_origin = other.origin
        with pytest.raises(LifeboundError) as refusal:
            pulled(sap.definition())
    assert (refusal.value.code, other.calls) == ("source_foreign_link", [])
