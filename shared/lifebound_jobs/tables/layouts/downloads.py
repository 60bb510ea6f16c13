"""The lives of a history as a table that can be analysed as it is."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from lifebound.histories.events import Floats
from lifebound_jobs.tables.accounting import row_references
from lifebound_jobs.tables.cells import Labels
from lifebound_jobs.tables.layouts.grouping import stretch_labels
from lifebound_jobs.tables.layouts.history import History
from lifebound_jobs.tables.values.dates import iso_dates
from lifebound_jobs.tables.writing import csv_fields, csv_of_fields

_BATCH = 50_000


def lives_csv(history: History, mode: Labels | None) -> bytes:
    stretches, log, register = history.stretches, history.log, history.assets.register
    own = np.flatnonzero(stretches.is_life)
    part = history.part
    labels = {"asset": history.asset.take(own), "part": part and part.take(own), "mode": mode}
    texts = {name: column for name, column in labels.items() if column}
    for name in (*log.others, *(register.others if register else ())):
        # More values than there are units cannot describe the units.
        if name not in log.others or len(log.others[name].values) <= len(history.units.asset) + 1:
            column, changes = stretch_labels(history, name)
            if not changes:
                texts.setdefault(name, column.take(own))
    headings = [
        "time",
        "status",
        "entry",
        *texts,
        "observed from",
        "observed until",
        "at the end",
        "ending file",
        "ending row",
    ]

    def spelled(numbers: Floats, spell: Callable[[Floats], Iterable[str]]) -> Iterator[str]:
        return chain.from_iterable(spell(numbers[start : start + _BATCH]) for start in range(0, len(numbers), _BATCH))

    def dates(moments: Floats) -> Iterator[str]:
        return spelled(np.where(history.dated, moments[own], np.nan), partial(iso_dates, utc=log.in_utc))

    def figures(numbers: Floats) -> Iterator[str]:
        return spelled(numbers, lambda batch: map(repr, batch.tolist()))

    rows = zip(
        figures(history.age(stretches.clock_end)[own]),
        csv_fields(["suspension", "failure"], stretches.failed[own].astype(np.int8)),
        figures(history.age(stretches.clock_start)[own]),
        *(csv_fields(column.names, column.codes) for column in texts.values()),
        dates(stretches.start),
        dates(stretches.end),
        csv_fields(["", "still in service"], stretches.in_service[own].astype(np.int8)),
        *row_references(log, stretches.ended_by[own]),
        strict=True,
    )
    return csv_of_fields(headings, rows)
