"""What became of every row: used, merged into another, or left out, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from lifebound.histories.events import NONE, Fate, Integers
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import HistoryReading, Origin, Reading, RowCount, Totals
from lifebound_jobs.tables.records import Records, provenance
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.writing import csv_fields, csv_of_fields

Outcome = Literal["used", "merged", "left_out"]

_FATES: dict[int, tuple[Outcome, str]] = {
    Fate.USED: ("used", ""),
    Fate.DUPLICATE: ("merged", "same event, same moment"),
    Fate.SAME_EVENT: ("merged", "part of one failure or replacement"),
    Fate.AT_INSTALLATION: ("left_out", "failure at the moment of installation"),
    Fate.AFTER_RETIREMENT: ("left_out", "after retirement"),
    Fate.NO_SERVICE: ("left_out", "starts or ends no service"),
    Fate.BEFORE_OBSERVATION: ("left_out", "before observation began"),
    Fate.AFTER_OBSERVATION: ("left_out", "after observation ended"),
    Fate.NOT_AN_EVENT: ("left_out", "ignored event"),
    Fate.BEFORE_INSTALLATION: ("left_out", "before the asset's installation date"),
    Fate.REPEATED_ASSET: ("merged", "asset listed again"),
    Fate.NOTHING_TO_RESTORE: ("left_out", "restoration with no failure before it"),
    Fate.STINT: ("merged", "earlier stint of one unit"),
}
_NO_LOSS = frozenset(
    {
        "a total or a closing remark",
        "only names the rows below",
        "no unit",
        "no unit shipped",
        "no time",
        "ignored event",
    }
    | {"joined to the unit's next stint"}
)
_HEADINGS = ("file", "row", "outcome", "reason", "merged into file", "merged into row")


@dataclass(frozen=True)
class Account:
    """The fate of each of ``records``' rows. Its sources know the rows that never became records."""

    records: Records
    fate: Integers
    merged_into: Integers

    @classmethod
    def all_used(cls, records: Records) -> "Account":
        return cls(records, np.full(len(records), Fate.USED.value), np.full(len(records), NONE))

    def rows_of(self, place: int) -> tuple[Integers, list[tuple[str, Integers]]]:
        """One source's records and its rows left out. A row that became several records stands once, at its best."""
        source, own = self.records.sources[place], np.flatnonzero(self.records.file == place)
        if not source.reshaped:
            return own, source.left_out
        own = own[np.argsort(self.fate[own], kind="stable")]
        seen, firsts = np.unique(self.records.row[own], return_index=True)
        left_out = []
        for reason, rows in source.left_out:
            left_out.append((reason, np.setdiff1d(rows, seen)))
            seen = np.union1d(seen, rows)
        return own[firsts], left_out


def origin_of(
    accounts: Sequence[Account],
    history: HistoryReading | None = None,
    warnings: Sequence[Advice] = (),
    totals: Totals | None = None,
) -> Origin:
    sources = [source for account in accounts for source in account.records.sources]
    counts = dict.fromkeys(_FATES.values(), 0)
    for account in accounts:
        for place in range(len(account.records.sources)):
            own, left_out = account.rows_of(place)
            for fate, rows in enumerate(np.bincount(account.fate[own]).tolist()):
                counts[_FATES[fate]] += rows
            for reason, numbers in left_out:
                counts["left_out", reason] = counts.get(("left_out", reason), 0) + len(numbers)
    reading = Reading(
        layout=accounts[0].records.layout,
        files=[source.reading for source in sources],
        rows=[
            RowCount(outcome=outcome, reason=reason, rows=rows) for (outcome, reason), rows in counts.items() if rows
        ],
        history=history,
        totals=totals,
        summary=totals.in_words() + _losses(counts, sources) if totals else "",
    )
    hashed = provenance(*(account.records for account in accounts))
    return Origin(reading, hashed, [*(warning for source in sources for warning in source.warnings), *warnings])


def _losses(counts: dict[tuple[Outcome, str], int], sources: Sequence[Source]) -> str:
    """Only the rows that might have mattered: a total, or an inspection in a log, is no loss."""
    lost = sum(rows for (outcome, why), rows in counts.items() if outcome == "left_out" and why not in _NO_LOSS)
    corrected = sum(source.corrections for source in sources)
    sentences = (
        lost and f" {counted(lost, 'row')} left out.",
        corrected and f" {counted(corrected, 'correction')} by hand.",
    )
    return "".join(sentence for sentence in sentences if sentence)


def accounting_csv(accounts: Sequence[Account]) -> bytes:
    tables = (_lines(account, place) for account in accounts for place in range(len(account.records.sources)))
    return csv_of_fields(_HEADINGS, chain.from_iterable(tables))


def _lines(account: Account, place: int) -> Iterator[Sequence[str]]:
    source, (own, left_out) = account.records.sources[place], account.rows_of(place)
    reasons = [*(_FATES[fate] for fate in Fate), *(("left_out", reason) for reason, _ in left_out)]
    lost = [rows for _, rows in left_out]
    row = np.concatenate([account.records.row[own], *lost])
    why = np.concatenate([account.fate[own], *(np.full(len(rows), len(Fate) + at) for at, rows in enumerate(lost))])
    into = np.concatenate([account.merged_into[own], *(np.full(len(rows), NONE) for rows in lost)])
    order = np.argsort(row)
    return zip(
        csv_fields([source.reading.name], np.zeros_like(row)),
        map(str, row[order].tolist()),
        *(csv_fields(texts, why[order]) for texts in zip(*reasons, strict=True)),
        *row_references(account.records, into[order]),
        strict=True,
    )


def row_references(records: Records, positions: Integers) -> tuple[list[str], Iterator[str]]:
    """The file and row of each of these records as CSV fields; empty where a position is no record's."""
    real = (positions >= 0) & (positions < len(records))
    file = np.where(real, records.file.take(positions, mode="clip") + 1, 0)
    row = np.where(real, records.row.take(positions, mode="clip"), 0)
    names = ["", *(source.reading.name for source in records.sources)]
    return csv_fields(names, file), (str(number) if number else "" for number in row.tolist())
