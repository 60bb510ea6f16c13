"""A maintenance system's orders and assets as one history."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import Any, Literal

from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.resources import Status, WorkType
from lifebound_jobs.service.sources.spec import SystemSource
from lifebound_jobs.tables.cells import counted, listed
from lifebound_jobs.tables.roles import ROLES
from lifebound_jobs.tables.selection import matches
from lifebound_jobs.tables.values.dates import FIRST_YEAR, LAST_YEAR

AssetKey = tuple[str, str]
"""A site, empty where there is none, and a number."""

_NO_ASSET, _NO_DATE, _OTHER_ASSET = "no asset", "no date", "on an asset that was not read"
_ON_LOCATION = "on a functional location"
_MOST_LISTED = 50

Service = Literal["in service", "retired", "not in service"]


@dataclass(frozen=True, slots=True)
class Order:
    id: str
    asset: AssetKey
    work_type: str
    reported: datetime | None
    failed: datetime | None
    finished: datetime | None
    breakdown: bool
    status: str
    void: str | None
    """Why it stands for no work of its own."""
    fields: Mapping[str, Any]
    on_location: bool = False
    """It was raised on a place. ``asset`` is the one that was there, if that is known, and otherwise the place."""
    doubt: str | None = None
    """Why it may yet prove to be no failure."""


@dataclass(frozen=True, slots=True)
class Asset:
    key: AssetKey
    installed: datetime | None
    status: str
    service: Service
    retired: datetime | None
    fields: Mapping[str, Any]


def picked(entry: Mapping[str, Any], fields: Mapping[str, str]) -> dict[str, Any]:
    return {column: entry.get(name) for column, name in fields.items()}


def unless_placeholder(moment: datetime) -> datetime | None:
    """Systems write "no date" as the first or the last day that they can hold."""
    return moment if FIRST_YEAR < moment.year < LAST_YEAR else None


def first_moment(source: SystemSource) -> datetime | None:
    return datetime.combine(source.since, time(), UTC) if source.since else None


def history_of(orders: Iterable[Order], assets: Iterable[Asset], source: SystemSource, session: Session) -> Pull:
    register = {asset.key: asset for asset in assets}
    # A sample has only the first page of the assets.
    scoped = source.assets and not session.sampling
    since = first_moment(source)
    events: list[tuple[datetime, Order, str]] = []
    left_out: Counter[str] = Counter()
    lost_failures: Counter[str] = Counter()
    statuses: Counter[tuple[str, str]] = Counter()
    for order in orders:
        statuses[order.status, order.void or "valid"] += 1
        event = _event(order, source)
        date = order.finished if event == "replaced" else order.failed or order.reported
        if order.void or not order.asset[1]:
            reason = order.void or _NO_ASSET
        elif scoped and order.asset not in register:
            reason = _ON_LOCATION if order.on_location else _OTHER_ASSET
        elif date is None:
            reason = "not finished" if event == "replaced" else _NO_DATE
        elif since and date < since:
            reason = "before since"
        else:
            events.append((date, order, event))
            continue
        left_out[reason] += 1
        lost_failures[reason] += event == "failure"

    events.sort(key=lambda each: (each[0], each[1].asset, each[1].id))
    start = since or (events[0][0] if events else None)
    rows = list(_rows(events, register, start, source)) if start else []
    columns = {role: role if rows and role in rows[0] else None for role in ROLES["history"]}
    work_types = Counter((order.work_type, event) for _, order, event in events)
    failures = [order for _, order, event in events if event == "failure"]
    return Pull(
        records=session.read(source.name, "history", rows=rows, columns=columns) if rows else None,
        received=len(events) + left_out.total(),
        left_out=dict(left_out),
        work_types=[
            WorkType(work_type=name, event=event, orders=n) for (name, event), n in work_types.most_common(_MOST_LISTED)
        ],
        statuses=_listed("order", statuses)
        + _listed("asset", Counter((each.status, each.service) for each in register.values())),
        warnings=[*_doubts(work_types, lost_failures, source), *_assumptions(failures, register)],
    )


def _listed(of: Literal["order", "asset"], seen: Counter[tuple[str, str]]) -> list[Status]:
    return [Status(of=of, status=name, taken_as=taken, count=n) for (name, taken), n in seen.most_common(_MOST_LISTED)]


def _event(order: Order, source: SystemSource) -> str:
    def among(types: list[str]) -> bool:
        return any(matches(pattern, order.work_type) for pattern in types)

    if among(source.replacement_types):
        return "replaced"
    return "failure" if among(source.failure_types) and (order.breakdown or not source.breakdowns_only) else "ignore"


def _rows(
    events: list[tuple[datetime, Order, str]], register: Mapping[AssetKey, Asset], start: datetime, source: SystemSource
) -> Iterator[dict[str, Any]]:
    """A row for each order, then one that is no event for each asset, dated when the log begins.

    The latter hold the dates of installation. As events, those would move the start of observation back to years in
    which no failure was logged.
    """
    blank = dict.fromkeys([*source.fields, *source.asset_fields, *(("installed", "retired") if register else ())])

    def row(key: AssetKey, date: datetime, event: str, order: Order | None = None) -> dict[str, Any]:
        head = {"asset": key[1], **({"site": key[0]} if has_sites else {}), "date": _text(date), "event": event}
        own = {"id": order and order.id, "work_type": order and order.work_type}
        facts = register[key].fields if key in register else {}
        return {**head, **own, **blank, **facts, **(order.fields if order else {})}

    last_seen = {order.asset: date for date, order, _ in events}
    # An asset in a store, or still being installed, is inspected too.
    last_worked = {order.asset: date for date, order, event in events if event != "ignore"}
    has_sites = any(site for site, _ in (*last_seen, *register))
    yield from (row(order.asset, date, event, order) for date, order, event in events)
    for key, asset in sorted(register.items()):
        retired = None
        if asset.service != "in service":
            # With no date for its retirement, an asset is credited only with the service that its orders prove.
            proved = (last_seen if asset.service == "retired" else last_worked).get(key, start)
            retired = asset.retired or max(proved, asset.installed or proved)
        dates = {"installed": _text(asset.installed), "retired": _text(retired)}
        yield row(key, start, "ignore") | {"work_type": "(asset)"} | dates


def _text(moment: datetime | None) -> str | None:
    return moment.astimezone(UTC).isoformat() if moment else None


def _doubts(
    work_types: Counter[tuple[str, str]], lost_failures: Counter[str], source: SystemSource
) -> Iterator[Advice]:
    if not any(event == "failure" for _, event in work_types):
        found = f" The orders are of type {listed(sorted({name for name, _ in work_types}))}." if work_types else ""
        message = f"No order counts as a failure, with failure_types {listed(source.failure_types)}.{found}"
        yield Advice(code="no_failures", message=message)
    if source.where and source.assets and not source.asset_where:
        message = (
            "The orders are narrowed by where, but every asset is read, and one whose orders are left out counts as "
            "never failing. If where picks a site or a kind of asset, give asset_where to match."
        )
        yield Advice(code="assets_not_narrowed", message=message)
    for reason in (_NO_ASSET, _NO_DATE, _ON_LOCATION, *(() if source.asset_where else (_OTHER_ASSET,))):
        if lost := lost_failures[reason]:
            yield Advice(code="failures_left_out", message=f"{counted(lost, 'failure')} left out: {reason}.")


def _assumptions(failures: list[Order], register: Mapping[AssetKey, Asset]) -> Iterator[Advice]:
    if placed := sum(order.on_location and order.asset in register for order in failures):
        message = (
            f"{counted(placed, 'failure')} logged on a functional location counted against the only equipment that "
            "was installed there at the time."
        )
        yield Advice(code="failures_on_locations", message=message)
    for doubt, count in Counter(order.doubt for order in failures if order.doubt).items():
        yield Advice(code="failures_in_doubt", message=f"{counted(count, 'failure')} counted, though {doubt}.")
    if undated := [asset for asset in register.values() if asset.service != "in service" and not asset.retired]:
        message = (
            f"{counted(len(undated), 'asset')} out of service, with no date for it: "
            f"{listed(sorted({asset.status for asset in undated}))}. Each is credited only with the service that its "
            "orders prove, so an MTBF may come out too low."
        )
        yield Advice(code="assets_out_of_service", message=message)
