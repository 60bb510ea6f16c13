"""A table's cells to typed values, by the roles of its columns."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from lifebound.histories.events import Flags
from lifebound_jobs.tables.conversion.columns import Conversion
from lifebound_jobs.tables.conversion.outline import filled_down
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.reshaping import reshape
from lifebound_jobs.tables.roles import Roles
from lifebound_jobs.tables.selection import filtered_by_user, select_rows
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.dates import parse_dates


def convert(roles: Roles, source: Source) -> Records:
    """Raises with all the open questions, those of the earlier steps included."""
    with source.keeping_doubts():
        roles = filled_down(roles, source)
        kept = select_rows(roles, source)
        conversion = Conversion(roles, source, kept)
        records = conversion.records(_withdrawn(roles, kept))
        if conversion.is_read:
            _keep_period(roles, kept, source)
            records = reshape(records, conversion.event_words)
    source.settle()
    return records


def _withdrawn(roles: Roles, kept: Flags) -> frozenset[tuple[str, str]]:
    if "id" not in roles.columns or kept.all():
        return frozenset()
    orders = roles.columns["id"].take(~kept).labels().texts()
    sites = roles.columns["site"].take(~kept).labels().texts() if "site" in roles.columns else [""] * len(orders)
    return frozenset(zip(sites, orders, strict=True))


def _keep_period(roles: Roles, kept: Flags, source: Source) -> None:
    """Rows that a filter leaves out still show how long the log runs, unless the filter is on the dates."""
    if roles.layout not in ("history", "units") or not len(rows := filtered_by_user(roles, source)):
        return
    dropped, moments = np.isin(roles.table.rows, rows) & ~kept, [np.array(source.period or ())]
    for role in ("date",) if roles.layout == "history" else ("installed", "failed_on", "removed_on", "last_seen"):
        if role in roles.columns:
            aside = replace(source, reading=deepcopy(source.reading), warnings=[], doubts=[])
            times = roles.columns["time_of_day"].take(dropped) if "time_of_day" in roles.columns else None
            with aside.keeping_doubts():
                column = roles.columns[role].take(dropped)
                moments.append(parse_dates(column, roles.table.rows[dropped], aside, times)[0])
    if len(known := (dates := np.concatenate(moments))[~np.isnan(dates)]):
        source.period = float(known.min()), float(known.max())
