"""IBM Maximo's REST API."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime

import httpx

from lifebound.errors import InputError
from lifebound_jobs.service.sources.orders import (
    Asset,
    Order,
    Service,
    first_moment,
    history_of,
    picked,
    unless_placeholder,
)
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.remote import Entry, Page, Remote, Vendor, count_in
from lifebound_jobs.service.sources.spec import MaximoSource

# An expired or revoked key may come back as a 400, with BMXAA9549E.
MAXIMO = Vendor("Maximo", lambda body: body["Error"]["message"], bad_credentials=("BMXAA9549E", "BMXAA7901E"))

_ORDER_FIELDS = ("assetnum", "worktype", "status", "istask", "downtime", "faildate", "reportdate", "actfinish")
_ASSET_FIELDS = ("installdate", "status", "statusdate")
# As Maximo is delivered, for a server that does not send its internal values.
_SYNONYMS = dict.fromkeys(("BROKEN", "INACTIVE", "MISSING", "SEALED"), "DECOMMISSIONED")


def pull_maximo(source: MaximoSource, session: Session) -> Pull:
    base, key = session.settings.address(source.url, source.secret), session.settings.reveal(source.secret).strip()
    if not (key and key.isascii() and key.isprintable()):
        raise InputError("invalid_setting", f"The secret {source.secret!r} is no Maximo API key.", field="secret")
    public = f"{str(base).rstrip('/')}/{source.route}"
    with closing(Remote(MAXIMO, base, {"apikey": key, "x-public-uri": public}, [key], session)) as remote:
        wanted = (*_ORDER_FIELDS, *source.fields.values())
        orders = {
            (entry.get("siteid"), entry["wonum"]): entry
            for where in _order_filters(source)
            for entry in _read(remote, source, source.order_object, "wonum", wanted, where)
        }.values()
        assets = []
        if source.assets:
            wanted = (*_ASSET_FIELDS, *source.asset_fields.values())
            assets = _read(remote, source, source.asset_object, "assetnum", wanted, source.asset_where)
        return history_of(
            (_order(entry, source, remote) for entry in orders),
            (_asset(entry, source, remote) for entry in assets),
            source,
            session,
        )


def _order_filters(source: MaximoSource) -> list[str | None]:
    """A failure is reported after it happens, but a replacement before it is made. oslc.where has no "or"."""
    if (since := first_moment(source)) is None:
        return [source.where]
    dates = ("reportdate", "actfinish") if source.replacement_types else ("reportdate",)
    return [" and ".join(filter(None, [source.where, f'{date}>="{since.isoformat()}"'])) for date in dates]


def _read(
    remote: Remote, source: MaximoSource, structure: str, number: str, wanted: Sequence[str], where: str | None
) -> list[Entry]:
    wanted = [name.lower() for name in wanted]
    options = {
        "lean": 1,
        "internalvalues": 1,
        "oslc.select": ",".join(dict.fromkeys([number, "siteid", *wanted])),
        "oslc.where": where or None,
        "oslc.orderBy": f"+siteid,+{number}",
        "oslc.pageSize": source.page_size,
        "collectioncount": 1,
    }
    first = remote.address(f"{source.route}/os/{structure}", options)
    return remote.collect(lambda: _pages(remote, first), (number, "siteid"), [*wanted, "status_maxvalue"])


def _pages(remote: Remote, url: httpx.URL) -> Iterator[Page]:
    while True:
        match remote.get(url):
            case {"member": list(entries), **rest}:
                info = rest.get("responseInfo")
            case {"responseInfo": dict(info)}:
                entries = []
            case _:
                raise remote.garbled("a reply with no member list. Check the source's url and route")
        yield Page(entries, count_in(info.get("totalCount")) if isinstance(info, dict) else None)
        match info:
            case {"nextPage": {"href": link} | str(link)}:
                url = remote.following(url, link, kept=["lean", "internalvalues"])
            case _:
                return


def _order(entry: Entry, source: MaximoSource, remote: Remote) -> Order:
    cancelled = _has_status(entry, source.cancelled_statuses)
    return Order(
        id=str(entry["wonum"]),
        asset=_asset_key(entry),
        work_type=str(entry.get("worktype", "")),
        reported=_moment(entry, "reportdate", remote),
        failed=_moment(entry, "faildate", remote),
        finished=_moment(entry, "actfinish", remote),
        breakdown=_is_set(entry, "downtime"),
        status=_status(entry),
        void="cancelled" if cancelled else "a task within a work order" if _is_set(entry, "istask") else None,
        fields=picked(entry, {column: name.lower() for column, name in source.fields.items()}),
    )


def _asset(entry: Entry, source: MaximoSource, remote: Remote) -> Asset:
    service: Service = "in service"
    if _has_status(entry, source.retired_statuses):
        service = "retired"
    elif _has_status(entry, source.idle_statuses):
        service = "not in service"
    return Asset(
        key=_asset_key(entry),
        installed=_moment(entry, "installdate", remote),
        status=_status(entry),
        service=service,
        retired=_moment(entry, "statusdate", remote) if service == "retired" else None,
        fields=picked(entry, {column: name.lower() for column, name in source.asset_fields.items()}),
    )


def _asset_key(entry: Entry) -> tuple[str, str]:
    return str(entry.get("siteid", "")), str(entry.get("assetnum", ""))


def _status_names(entry: Entry) -> list[str]:
    """A site's own status, and the one of Maximo's that it is a synonym of."""
    own = str(entry.get("status", "")).upper()
    return list(dict.fromkeys([own, str(entry.get("status_maxvalue") or _SYNONYMS.get(own, own)).upper()]))


def _status(entry: Entry) -> str:
    own, *internal = _status_names(entry)
    return f"{own} ({internal[0]})" if internal else own


def _has_status(entry: Entry, statuses: list[str]) -> bool:
    return any(status.upper() in _status_names(entry) for status in statuses)


def _is_set(entry: Entry, name: str) -> bool:
    return str(entry.get(name)).lower() in ("true", "1")


def _moment(entry: Entry, name: str, remote: Remote) -> datetime | None:
    if name not in entry:
        return None
    try:
        moment = datetime.fromisoformat(entry[name])
        return unless_placeholder(moment.replace(tzinfo=moment.tzinfo or UTC))
    except (TypeError, ValueError):
        number = entry.get("wonum") or entry["assetnum"]
        raise remote.garbled(f"{entry[name]!r} as the {name} of {number}, which is no date") from None
