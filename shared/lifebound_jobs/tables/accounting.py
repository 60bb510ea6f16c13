"""What became of every row: used, merged into another, or left out, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lifebound.histories.events import NONE, Fate, Integers
from lifebound_jobs.schema import Advice
from lifebound_jobs.tables.reading import HistoryReading, Origin, Reading, RowCount
from lifebound_jobs.tables.records import Records, provenance
from lifebound_jobs.tables.writing import Cell, to_csv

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
}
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


def origin_of(
    accounts: Sequence[Account], history: HistoryReading | None = None, warnings: Sequence[Advice] = ()
) -> Origin:
    sources = [source for account in accounts for source in account.records.sources]
    counts = dict.fromkeys(_FATES.values(), 0)
    for account in accounts:
        for fate, rows in enumerate(np.bincount(account.fate).tolist()):
            counts[_FATES[fate]] += rows
    for source in sources:
        for reason, numbers in source.left_out:
            counts["left_out", reason] = counts.get(("left_out", reason), 0) + len(numbers)
    reading = Reading(
        layout=accounts[0].records.layout,
        files=[source.reading for source in sources],
        rows=[
            RowCount(outcome=outcome, reason=reason, rows=rows) for (outcome, reason), rows in counts.items() if rows
        ],
        history=history,
    )
    hashed = provenance(*(account.records for account in accounts))
    return Origin(reading, hashed, [*(warning for source in sources for warning in source.warnings), *warnings])


def accounting_csv(accounts: Sequence[Account]) -> bytes:
    return to_csv(_HEADINGS, (line for account in accounts for line in _lines(account)))


def _lines(account: Account) -> Iterator[Sequence[Cell]]:
    records = account.records
    for place, source in enumerate(records.sources):
        own = records.file == place
        reasons = [*(_FATES[fate] for fate in Fate), *(("left_out", reason) for reason, _ in source.left_out)]
        lost = [rows for _, rows in source.left_out]
        row = np.concatenate([records.row[own], *lost])
        why = np.concatenate([account.fate[own], *(np.full(len(rows), len(Fate) + at) for at, rows in enumerate(lost))])
        into = np.concatenate([account.merged_into[own], *(np.full(len(rows), NONE) for rows in lost)])
        order = np.argsort(row)
        for number, reason, other in zip(row[order].tolist(), why[order].tolist(), into[order].tolist(), strict=True):
            if other == NONE:
                yield source.reading.name, number, *reasons[reason], None, None
            else:
                keeper = records.sources[int(records.file[other])].reading.name, int(records.row[other])
                yield source.reading.name, number, *reasons[reason], *keeper
