"""SAP Plant Maintenance, through its OData V2 services."""

import base64
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from lifebound_jobs.service.sources.orders import Asset, Order, history_of, picked, unless_placeholder
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.remote import Entry, Page, Remote, Vendor, count_in
from lifebound_jobs.service.sources.spec import SapSource

SAP = Vendor("SAP", lambda body: body["error"]["message"]["value"])

_ORDER_FIELDS = (
    *("TechnicalObject", "NotificationType", "MaintenanceObjectIsDown"),
    *("MalfunctionStartDateTime", "MalfunctionStartDate", "MalfunctionStartTime"),
    *("NotificationCreationDate", "NotificationCreationTime", "NotificationCompletionDate", "CompletionTime"),
    *("NotifProcessingPhase", "ConcatenatedActiveSystStsName"),
)
_ASSET_FIELDS = ("OperationStartDate", "EquipmentIsMarkedForDeletion")
_FLAGGED_FOR_DELETION = "5"
_DATE = re.compile(r"/Date\((-?\d{1,15})([+-]\d{1,4})?\)/")
_TIME = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.\d+)?S)?")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def pull_sap(source: SapSource, session: Session) -> Pull:
    base, password = session.settings.address(source.url, source.secret), session.settings.reveal(source.secret)
    token = base64.b64encode(f"{source.username}:{password}".encode(errors="replace")).decode()
    with closing(Remote(SAP, base, {"Authorization": f"Basic {token}"}, [token, password], session)) as remote:
        service = _Service(remote, source)
        wanted = (*_ORDER_FIELDS, *source.fields.values())
        orders = service.read(source.order_route, ["MaintenanceNotification"], wanted, source.where)
        assets = []
        if source.assets:
            # Equipment has an entry for each period of its life. The last to be read, the current one, prevails.
            wanted = (*_ASSET_FIELDS, *source.asset_fields.values())
            assets = service.read(source.asset_route, ["Equipment", "ValidityEndDate"], wanted, source.asset_where)
        return history_of(map(service.order, orders), map(service.asset, assets), source, session)


@dataclass(frozen=True)
class _Service:
    remote: Remote
    source: SapSource

    def read(self, route: str, key: Sequence[str], wanted: Sequence[str], where: str | None) -> list[Entry]:
        # No $select: it is an error to name a property that this release lacks.
        options: dict[str, object] = {
            "sap-client": self.source.client,
            "$format": "json",
            "$filter": where,
            "$orderby": ",".join(key),
            "$inlinecount": "allpages",
            "$top": self.source.page_size,
        }
        return self.remote.collect(lambda: self._pages(route, options), key, wanted)

    def _pages(self, route: str, options: dict[str, object]) -> Iterator[Page]:
        """``__next`` only completes one ``$top``, and a server may cut a page short unasked: the empty page ends it."""
        read, link, url = 0, None, self.remote.address(route, options)
        while True:
            match self.remote.get(url):
                case {"d": {"results": list(entries), **rest}}:
                    was_link, link, total = link, rest.get("__next"), count_in(rest.get("__count"))
                case None:
                    return
                case _:
                    raise self.remote.garbled("a reply with no d.results. Check the source's url and routes")
            yield Page(entries, total)
            read += len(entries)
            if link:
                url = self.remote.following(url, link, kept=["sap-client", "$format"])
            elif entries or was_link:
                url = self.remote.address(route, options | {"$skip": read})
            else:
                return

    def order(self, entry: Entry) -> Order:
        deleted = entry.get("NotifProcessingPhase") == _FLAGGED_FOR_DELETION
        deleted |= "DLFL" in str(entry.get("ConcatenatedActiveSystStsName"))
        failed = self._moment(entry, "MalfunctionStartDateTime")
        return Order(
            id=str(entry["MaintenanceNotification"]),
            asset=_asset_key(entry.get("TechnicalObject", "")),
            work_type=str(entry.get("NotificationType", "")),
            reported=self._moment(entry, "NotificationCreationDate", "NotificationCreationTime"),
            failed=failed or self._moment(entry, "MalfunctionStartDate", "MalfunctionStartTime"),
            finished=self._moment(entry, "NotificationCompletionDate", "CompletionTime"),
            breakdown=entry.get("MaintenanceObjectIsDown") in (True, "X"),
            void="flagged for deletion" if deleted else None,
            fields=picked(entry, self.source.fields),
        )

    def asset(self, entry: Entry) -> Asset:
        return Asset(
            key=_asset_key(entry["Equipment"]),
            installed=self._moment(entry, "OperationStartDate", "OperationStartTime"),
            in_service=entry.get("EquipmentIsMarkedForDeletion") not in (True, "X"),
            retired=None,
            fields=picked(entry, self.source.asset_fields),
        )

    def _moment(self, entry: Entry, name: str, time_name: str | None = None) -> datetime | None:
        """An instant in UTC; or, with ``time_name``, a day and its time in the source's zone."""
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


def _asset_key(number: object) -> tuple[str, str]:
    """Notifications pad an equipment number with zeros, and the equipment service does not."""
    text = str(number)
    return "", (text.lstrip("0") or "0") if text.isdecimal() else text
