"""IBM Maximo's REST API."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime

import httpx

from lifebound.errors import InputError
from lifebound_jobs.service.sources.orders import Asset, Order, first_moment, history_of, picked, unless_placeholder
from lifebound_jobs.service.sources.pull import Pull, Session
from lifebound_jobs.service.sources.remote import Entry, Page, Remote, Vendor, count_in
from lifebound_jobs.service.sources.spec import MaximoSource

# An expired or revoked key may come back as a 400, with BMXAA9549E.
MAXIMO = Vendor("Maximo", lambda body: body["Error"]["message"], bad_credentials=("BMXAA9549E", "BMXAA7901E"))

_ORDER_FIELDS = ("assetnum", "worktype", "status", "istask", "downtime", "faildate", "reportdate", "actfinish")
_ASSET_FIELDS = ("installdate", "status", "statusdate")


def pull_maximo(source: MaximoSource, session: Session) -> Pull:
    base, key = session.settings.address(source.url, source.secret), session.settings.reveal(source.secret).strip()
    if not (key and key.isascii() and key.isprintable()):
        raise InputError("invalid_setting", f"The secret {source.secret!r} is no Maximo API key.", field="secret")
    public = f"{str(base).rstrip('/')}/{source.route}"
    with closing(Remote(MAXIMO, base, {"apikey": key, "x-public-uri": public}, [key], session)) as remote:
        # A failure is reported after it happens, so this loses none that came after ``since``.
        since = first_moment(source)
        where = " and ".join(filter(None, [source.where, f'reportdate>="{since.isoformat()}"' if since else None]))
        wanted = (*_ORDER_FIELDS, *source.fields.values())
        orders = _read(remote, source, source.order_object, "wonum", wanted, where)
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


def _read(
    remote: Remote, source: MaximoSource, structure: str, number: str, wanted: Sequence[str], where: str | None
) -> list[Entry]:
    wanted = [name.lower() for name in wanted]
    options = {
        "lean": 1,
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
                url = remote.following(url, link, kept=["lean"])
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
        void="cancelled" if cancelled else "a task within a work order" if _is_set(entry, "istask") else None,
        fields=picked(entry, {column: name.lower() for column, name in source.fields.items()}),
    )


def _asset(entry: Entry, source: MaximoSource, remote: Remote) -> Asset:
    return Asset(
        key=_asset_key(entry),
        installed=_moment(entry, "installdate", remote),
        in_service=not _has_status(entry, source.retired_statuses),
        retired=_moment(entry, "statusdate", remote),
        fields=picked(entry, {column: name.lower() for column, name in source.asset_fields.items()}),
    )


def _asset_key(entry: Entry) -> tuple[str, str]:
    return str(entry.get("siteid", "")), str(entry.get("assetnum", ""))


def _has_status(entry: Entry, statuses: list[str]) -> bool:
    """A site's own status is a synonym of one of Maximo's, which newer systems send as ``status_maxvalue``."""
    own = {str(entry.get(name)).upper() for name in ("status", "status_maxvalue")}
    return any(status.upper() in own for status in statuses)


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
