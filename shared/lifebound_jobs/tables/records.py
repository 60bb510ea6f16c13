"""Typed rows from one table or several."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats, Integers
from lifebound_jobs.tables.cells import Column, Labels, counted, texts_of
from lifebound_jobs.tables.formats.grid import check_cell_count
from lifebound_jobs.tables.headings import common_name, roles_of
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.units import unit_named

DATE_ROLES = ("date", "installed", "retired", "restored_on", "failed_on", "removed_on", "last_seen")
NUMBER_ROLES = (
    "time",
    "count",
    "lower",
    "upper",
    "entry",
    "meter",
    "duty",
    "failures",
    "exposure",
    "fraction_failed",
    "downtime",
    "survivors",
    "inspected",
    "at_risk",
)
LABEL_ROLES = ("asset", "part", "mode", "site")
WORD_ROLES = ("status", "event")
_AGES = ("time", "lower", "upper", "entry", "meter")
_HASH_BATCH = 10_000


@dataclass(frozen=True)
class Records:
    layout: Layout
    numbers: dict[str, Floats]
    """By role, with NaN for an empty cell. Dates are seconds from 1970."""
    labels: dict[str, Labels]
    """By role. A status or an event is its meaning."""
    others: dict[str, Column]
    """By heading."""
    headings: dict[str, str]
    """Role to heading. The column of ``id`` is among the others."""
    sources: Sequence[Source]
    file: Integers
    """Each row's place in ``sources``."""
    row: Integers
    withdrawn: frozenset[tuple[str, str]] = frozenset()
    """The site and ID of each order that was cancelled or filtered out."""
    unit: str | None = None
    """Of the ages, where the table names it."""

    def __len__(self) -> int:
        return len(self.row)

    @property
    def timezone(self) -> str | None:
        return next((source.options.timezone for source in self.sources if source.options.timezone), None)

    @property
    def in_utc(self) -> bool:
        return any(source.in_utc for source in self.sources)

    def number(self, role: str) -> Floats:
        return self.numbers[role] if role in self.numbers else np.full(len(self), np.nan)

    def label(self, role: str) -> Labels:
        return self.labels.get(role) or Labels.constant("", len(self))

    def take(self, rows: Flags | Integers) -> "Records":
        return replace(
            self,
            numbers={role: numbers[rows] for role, numbers in self.numbers.items()},
            labels={role: labels.take(rows).compact() for role, labels in self.labels.items()},
            others={heading: column.take(rows) for heading, column in self.others.items()},
            file=self.file[rows],
            row=self.row[rows],
        )

    def with_columns(self, numbers: dict[str, Floats], labels: dict[str, Labels] | None = None) -> "Records":
        """These numbers in place of all the others, and these labels beside the others."""
        labels = self.labels | (labels or {})
        roles = [*numbers, *labels, *({"id"} & set(self.headings))]
        return replace(
            self, numbers=numbers, labels=labels, headings={role: self.headings.get(role, role) for role in roles}
        )

    def in_unit(self, name: str | None) -> "Records":
        """With its ages converted, if both units are known and measure the same thing."""
        own, wanted = unit_named(self.unit or ""), unit_named(name or "")
        if own and wanted and own.measures != wanted.measures:
            self.sources[0].warn("unit_mismatch", f"The ages are in {own.name}, and were only labelled {wanted.name}.")
        if not (own and wanted and (factor := own.in_terms_of(wanted))) or factor == 1:
            return self
        self.sources[0].note(f"Ages in {own.name} were converted to {wanted.name}.")
        ages = {role: self.numbers[role] * factor for role in _AGES if role in self.numbers}
        return replace(self, numbers=self.numbers | ages, unit=wanted.name)

    def find(self, name: str) -> str | Column | None:
        """A role, or another column, by its heading in any of the files, or by the role's name."""
        if name in self.others:
            return self.others[name]
        for source in self.sources:
            for role, heading in source.reading.columns.items():
                if common_name(heading) == common_name(name) and role in (*self.labels, *self.numbers):
                    return role
        for heading, column in self.others.items():
            if common_name(heading) == common_name(name):
                return column
        return next((role for role in roles_of(name) if role in self.labels), None)

    def refusal(
        self, code: str, message: str, position: int, role: str | None, option: str | None = None
    ) -> InputError:
        source = self.sources[int(self.file[position])]
        column = source.reading.columns.get(role or "")
        return source.refusal(code, message, row=int(self.row[position]), column=column, option=option)

    def refuse_where(self, faulty: Flags, code: str, message: str, role: str) -> None:
        if faulty.any():
            more = f" So it is in {counted(int(faulty.sum()) - 1, 'more row')}." if faulty.sum() > 1 else ""
            raise self.refusal(code, message + more, int(faulty.argmax()), role)

    def require(self, *layouts: Layout) -> None:
        # A list of units gives lives, and so serves wherever both other sources of lives do.
        if self.layout not in layouts and not (self.layout == "units" and {"life", "history"} <= set(layouts)):
            raise self.sources[0].refusal(
                "wrong_table",
                f"This reads as {LAYOUT_NAMES[self.layout]}, and {' or '.join(map(LAYOUT_NAMES.__getitem__, layouts))} "
                "is needed. If it is one, name its columns with {option}.",
                option="columns",
            )


def provenance(*tables: Records) -> dict[str, Any]:
    """The hash is of the values read, so that it does not depend on a file's format, encoding or language."""
    digest = hashlib.sha256()
    for records in tables:
        for role, numbers in sorted(records.numbers.items()):
            digest.update(role.encode() + np.where(np.isnan(numbers), np.nan, numbers + 0.0).astype("<f8").tobytes())
        for role, labels in sorted(records.labels.items()):
            digest.update("\0".join([role, *labels.names]).encode() + labels.codes.astype("<i4").tobytes())
        for column in records.others.values():
            texts = np.array(texts_of(column.values), dtype=object)
            for start in range(0, len(records), _HASH_BATCH):
                digest.update("\0".join(["", *texts[column.codes[start : start + _HASH_BATCH]]]).encode())
    stored = next((source for records in tables for source in records.sources if source.dataset), None)
    return {
        "data_hash": digest.hexdigest(),
        "dataset": stored and stored.dataset,
        "dataset_version": stored and stored.version,
    }


def joined(parts: Sequence[Records]) -> Records:
    """The rows of several tables of one layout. Columns are matched by role, or else by what their headings mean."""
    if len(parts) == 1:
        return parts[0]
    unit = next((part.unit for part in parts if part.unit), None)
    parts = [part.in_unit(unit) for part in parts]
    headings = {role: heading for part in reversed(parts) for role, heading in part.headings.items()}
    sources = [source for part in parts for source in part.sources]
    sources[0].limits.require("rows", sum(map(len, parts)), field=sources[0].path)
    firsts = np.cumsum([0, *(len(part.sources) for part in parts)])
    return Records(
        layout=parts[0].layout,
        numbers={
            role: np.concatenate([part.number(role) for part in parts])
            for role in dict.fromkeys(role for part in parts for role in part.numbers)
        },
        labels={
            role: Labels.joined([part.label(role) for part in parts]).unified()[0]
            for role in dict.fromkeys(role for part in parts for role in part.labels)
        },
        others=_joined_others(parts, headings.get("id")),
        headings=headings,
        sources=sources,
        file=np.concatenate([part.file + first for part, first in zip(parts, firsts, strict=False)]),
        row=np.concatenate([part.row for part in parts]),
        unit=unit,
    )


def _joined_others(parts: Sequence[Records], id_heading: str | None) -> dict[str, Column]:
    pieces: dict[str, dict[int, Column]] = {}
    spellings: dict[str, str] = {}
    for position, part in enumerate(parts):
        for heading, column in part.others.items():
            name = id_heading if id_heading and heading == part.headings.get("id") else heading
            name = name if name in pieces else spellings.setdefault(common_name(name), name)
            pieces.setdefault(heading if position in pieces.get(name, {}) else name, {})[position] = column
    source = parts[0].sources[0]
    source.limits.require("columns", len(pieces), field=source.path)
    check_cell_count(len(pieces) * sum(map(len, parts)), source)
    others = {}
    for heading, columns in pieces.items():
        values: dict[str, int] = {}
        codes = []
        for position, part in enumerate(parts):
            column = columns.get(position) or Column(heading, [""], np.zeros(len(part), dtype=np.int32))
            recoded = [values.setdefault(text, len(values)) for text in texts_of(column.values)]
            codes.append(np.array(recoded, dtype=np.int32)[column.codes])
        others[heading] = Column(heading, list(values), np.concatenate(codes))
    return others
