"""SAP Plant Maintenance, through its OData V2 services."""

import base64
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.service.sources.oauth import Issuer, TokenRemote
from lifebound_jobs.service.sources.odata import OData
from lifebound_jobs.service.sources.orders import (
    Asset,
    AssetKey,
    Order,
    Service,
    history_of,
    picked,
    unless_placeholder,
)
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.remote import Entry, Remote, Vendor
from lifebound_jobs.service.sources.spec import SapSource
from lifebound_jobs.tables.cells import listed

SAP = Vendor("SAP", lambda body: body["error"]["message"]["value"])

_DAYS = ("MalfunctionStartDate", "NotificationCreationDate", "NotificationCompletionDate")
_ORDER_FIELDS = (
    *("TechnicalObject", "TechObjIsEquipOrFuncnlLoc", "NotificationType", "MaintenanceObjectIsDown"),
    *(*_DAYS, "MalfunctionStartDateTime", "MalfunctionStartTime", "NotificationCreationTime", "CompletionTime"),
    *("NotifProcessingPhase", "ConcatenatedActiveSystStsName", "MaintenanceOrder"),
    *("MaintNotifRejectionReasonCode", "MaintNotifRejectionRsnCodeTxt", "EAMProcessSubPhaseCodeDesc"),
)
_OUT_OF_SERVICE: dict[str, tuple[str, Service]] = {
    "EquipmentIsMarkedForDeletion": ("marked for deletion", "retired"),
    "EquipmentIsInactive": ("inactive", "retired"),
    "EquipmentIsInWarehouse": ("in the warehouse", "not in service"),
}
_ASSET_FIELDS = ("OperationStartDate", "FunctionalLocation", *_OUT_OF_SERVICE)
_PHASES = {"1": "outstanding", "2": "postponed", "3": "in process", "4": "completed", "5": "flagged for deletion"}
_DATE = re.compile(r"/Date\((-?\d{1,15})([+-]\d{1,4})?\)/")
_TIME = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.\d+)?S)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def pull_sap(source: SapSource, session: Session) -> Pull:
    with closing(_signed_in(source, session)) as remote:
        service = OData(remote, source.client, source.page_size)
        wanted = (*_ORDER_FIELDS, *source.fields.values())
        orders = service.read(source.order_route, ["MaintenanceNotification"], wanted, source.where, _since(source))
        periods = []
        if source.assets:
            # Equipment has an entry for each period of its life. The last to be read, the current one, prevails.
            wanted = (*_ASSET_FIELDS, *source.asset_fields.values())
            periods = service.read(source.asset_route, ["Equipment", "ValidityEndDate"], wanted, source.asset_where)
        plant = _Plant(remote, source, periods)
        pulled = history_of(map(plant.order, orders), map(plant.asset, periods), source, session)
    if unknown := sorted(service.lacking & {*source.fields.values(), *source.asset_fields.values()}):
        message = f"SAP has no property {listed(unknown)}, so its column is empty. Check fields and asset_fields."
        pulled.warnings.append(Advice(code="fields_not_found", message=message))
    return pulled


def _signed_in(source: SapSource, session: Session) -> Remote:
    base, password = session.settings.address(source.url, source.secret), session.settings.reveal(source.secret)
    basic = base64.b64encode(f"{source.username}:{password}".encode(errors="replace")).decode()
    headers, hidden = {"Authorization": f"Basic {basic}"}, [basic, password]
    if source.token_url is None:
        return Remote(SAP, base, headers, hidden, session)
    token_url = session.settings.address(source.token_url, source.secret, "token_url")
    return TokenRemote(SAP, base, session, Issuer(token_url, headers, hidden, source.scope))


def _since(source: SapSource) -> str | None:
    """Any of its days may date a notification. They are the system's own, so they can be a day behind UTC."""
    if source.since is None:
        return None
    return " or ".join(f"{day} ge datetime'{source.since - timedelta(days=1)}T00:00:00'" for day in _DAYS)


class _Plant:
    """Reads entries, knowing which equipment stood where."""

    def __init__(self, remote: Remote, source: SapSource, periods: Iterable[Entry]) -> None:
        self.remote, self.source = remote, source
        self._stays: defaultdict[str, list[tuple[AssetKey, datetime, datetime]]] = defaultdict(list)
        last_ended: dict[AssetKey, datetime] = {}
        for entry in periods:
            key = _asset_key(entry["Equipment"])
            began = last_ended.get(key) or self._moment(entry, "OperationStartDate", "") or _EPOCH.replace(year=1)
            last_ended[key] = self._moment(entry, "ValidityEndDate", "") or _EPOCH.replace(year=9999)
            self._stays[str(entry.get("FunctionalLocation"))].append((key, began, last_ended[key]))
        self._equipment = last_ended.keys()

    def order(self, entry: Entry) -> Order:
        reported = self._moment(entry, "NotificationCreationDate", "NotificationCreationTime")
        failed = self._moment(entry, "MalfunctionStartDateTime")
        failed = failed or self._moment(entry, "MalfunctionStartDate", "MalfunctionStartTime")
        subject = str(entry.get("TechnicalObject", ""))
        on_location = _may_be_on_location(entry) and _asset_key(subject) not in self._equipment
        status, void, doubt = _standing(entry, self.source)
        return Order(
            id=str(entry["MaintenanceNotification"]),
            asset=(on_location and self._installed_at(subject, failed or reported)) or _asset_key(subject),
            work_type=str(entry.get("NotificationType", "")),
            reported=reported,
            failed=failed,
            finished=self._moment(entry, "NotificationCompletionDate", "CompletionTime"),
            breakdown=_is_set(entry, "MaintenanceObjectIsDown"),
            status=status,
            void=void,
            fields=picked(entry, self.source.fields),
            on_location=on_location,
            doubt=doubt,
        )

    def _installed_at(self, location: str, moment: datetime | None) -> AssetKey | None:
        """Unless there were several, as on the day of an exchange."""
        stays = self._stays.get(location, ())
        there = {key for key, began, ended in stays if moment and began <= moment < ended + timedelta(days=1)}
        return there.pop() if len(there) == 1 else None

    def asset(self, entry: Entry) -> Asset:
        flags = [meaning for name, meaning in _OUT_OF_SERVICE.items() if _is_set(entry, name)]
        return Asset(
            key=_asset_key(entry["Equipment"]),
            installed=self._moment(entry, "OperationStartDate", ""),
            status=", ".join(status for status, _ in flags) or "active",
            service=flags[0][1] if flags else "in service",
            retired=None,
            fields=picked(entry, self.source.asset_fields),
        )

    def _moment(self, entry: Entry, name: str, time_name: str | None = None) -> datetime | None:
        """An instant in UTC; or, with ``time_name``, a day and its time, if any, in the source's zone."""
        if name not in entry:
            return None
        date, clock = _DATE.fullmatch(str(entry[name])), _TIME.fullmatch(str(entry.get(time_name or "", "PT")))
        try:
            if date is None or clock is None:
                raise ValueError
            instant = unless_placeholder(_EPOCH + timedelta(milliseconds=int(date[1])))
            if instant is None or time_name is None:
                return instant
            # A day with an offset is some zone's midnight, which lies within half a day of the same day's in UTC.
            day = (instant + timedelta(hours=12 if date[2] else 0)).date()
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            local = datetime.combine(day, time(), ZoneInfo(self.source.timezone))
            return (local + timedelta(hours=hours, minutes=minutes, seconds=seconds)).astimezone(UTC)
        except (ValueError, OverflowError):
            number = entry.get("MaintenanceNotification") or entry["Equipment"]
            raise self.remote.garbled(f"a {name} for {number} that cannot be read as a date and time") from None


def _standing(entry: Entry, source: SapSource) -> tuple[str, str | None, str | None]:
    """A notification's status, why it is void, and why it is in doubt.

    A screener gives a reason code both to reject a request and to ask for more information. A rejection closes it.
    """
    phase, codes = _PHASES.get(str(entry.get("NotifProcessingPhase"))), str(entry.get("ConcatenatedActiveSystStsName"))
    if phase == "flagged for deletion" or "DLFL" in codes:
        return "flagged for deletion", "flagged for deletion", None
    is_closed = phase == "completed" or "NOCO" in codes or "NotificationCompletionDate" in entry
    status = str(entry.get("EAMProcessSubPhaseCodeDesc") or phase or ("completed" if is_closed else "open"))
    is_rejected, doubt = "rejected (request" in status.casefold() or status.casefold() == "rejected", None
    if reason := entry.get("MaintNotifRejectionReasonCode"):
        status += f", reason {reason} {entry.get('MaintNotifRejectionRsnCodeTxt', '')}".rstrip()
        if source.rejection_reasons is not None:
            is_rejected |= reason in source.rejection_reasons
        elif "MaintenanceOrder" not in entry:
            is_rejected |= is_closed
            doubt = "still open with a reason code, which is taken to mean that more information is required"
    return status, "rejected" if is_rejected else None, doubt


def _may_be_on_location(entry: Entry) -> bool:
    """The type is EAMS_FL or EAMS_EQUI. Where it is not sent, equipment usually has a number."""
    if kind := entry.get("TechObjIsEquipOrFuncnlLoc"):
        return "EQUI" not in str(kind).upper()
    return not str(entry.get("TechnicalObject", "0")).isdecimal()


def _is_set(entry: Entry, name: str) -> bool:
    return entry.get(name) in (True, "X")


def _asset_key(number: object) -> tuple[str, str]:
    """Notifications pad an equipment number with zeros, and the equipment service does not."""
    text = str(number)
    return "", (text.lstrip("0") or "0") if text.isdecimal() else text
