"""The stored form of a dataset's version: its typed rows, spelled in one way whatever files they came from."""

import zlib
from dataclasses import dataclass

import numpy as np

from lifebound.errors import InputError
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.tables.cells import Column, Table, Value, texts_of
from lifebound_jobs.tables.formats.grid import distinct_headings
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.records import DATE_ROLES, Records
from lifebound_jobs.tables.roles import ROLES
from lifebound_jobs.tables.values.dates import iso_dates
from lifebound_jobs.tables.writing import csv_fields, csv_of_fields

MARK = b"lifebound table 1\n"
"""Followed by a compressed packet. A later format takes another number, and this one must still be read."""


@dataclass(frozen=True)
class Stored:
    table: Table
    layout: Layout
    headings: dict[str, str]
    """Role to heading."""
    timezone: str | None
    observed_until: float | None
    unit: str | None = None
    ages: str | None = None
    """The answer that was given when the rows were stored, which need not be asked for again."""
    period: tuple[float, float] | None = None
    """Of the rows that a filter left out."""


def typed_table(records: Records) -> tuple[Table, dict[str, str]]:
    """Dates in ISO 8601, numbers as numbers and words as their meanings; and each role's heading."""
    columns = {
        role: Column(records.headings[role], labels.names, labels.codes) for role, labels in records.labels.items()
    }
    for role, numbers in records.numbers.items():
        distinct, codes = np.unique(numbers, return_inverse=True)
        values: list[Value] = ["" if np.isnan(number) else number for number in distinct.tolist()]
        if role in DATE_ROLES:
            values = list(iso_dates(distinct, utc=records.in_utc))
        columns[role] = Column(records.headings[role], values, codes.astype(np.int32))
    others = [Column(name, texts_of(column.values), column.codes) for name, column in records.others.items()]
    # One column may have had two roles.
    names = distinct_headings([column.heading for column in (*others, *columns.values())])
    headings = dict(zip(columns, names[len(others) :], strict=True))
    roles = [role for role in ROLES[records.layout] if role in columns]
    table = [Column(headings[role], columns[role].values, columns[role].codes) for role in roles]
    if "id" in records.headings:
        headings["id"] = records.headings["id"]
    return Table([*table, *others], np.arange(1, len(records) + 1)), headings


def to_stored(records: Records, observed_until: float | None = None) -> tuple[bytes, list[str]]:
    """The content, and its headings."""
    table, headings = typed_table(records)
    meta: dict[str, object] = {
        "layout": records.layout,
        "headings": headings,
        "timezone": records.timezone,
        "observed_until": observed_until,
        "columns": [{"heading": column.heading, "values": column.values} for column in table.columns],
    }
    dates = [moment for source in records.sources for moment in source.period or ()]
    ages = next((source.options.ages for source in records.sources if source.options.ages), None)
    # Stints of a life table have been added up by now.
    facts = {"unit": records.unit, "ages": ages if records.layout == "units" else ages and "separate"}
    meta |= {name: fact for name, fact in (facts | {"period": dates and (min(dates), max(dates))}).items() if fact}
    codes = np.array([column.codes for column in table.columns], dtype="<i4")
    return _packed(Packet(meta, {"codes": codes})), table.headings


def _packed(packet: Packet) -> bytes:
    return MARK + zlib.compress(packet.to_bytes(), 1)


def _unpacked(content: bytes) -> Packet:
    if not content.startswith(MARK):
        raise InputError("dataset_too_new", "This dataset was stored by a later Lifebound. Upgrade to read it.")
    return Packet.from_bytes(zlib.decompress(content[len(MARK) :]))


def with_end(content: bytes, observed_until: float | None) -> bytes:
    """The same rows, observed until another time."""
    packet = _unpacked(content)
    return _packed(Packet({**packet.meta, "observed_until": observed_until}, packet.arrays))


def from_stored(content: bytes) -> Stored:
    packet = _unpacked(content)
    meta, codes = packet.meta, packet.arrays["codes"]
    columns = [
        Column(column["heading"], column["values"], codes[place]) for place, column in enumerate(meta["columns"])
    ]
    table = Table(columns, np.arange(1, codes.shape[1] + 1))
    facts = {name: meta[name] for name in ("unit", "ages", "period") if name in meta}
    return Stored(table, meta["layout"], meta["headings"], meta["timezone"], meta["observed_until"], **facts)


def stored_csv(content: bytes) -> bytes:
    table = from_stored(content).table
    fields = (csv_fields(column.values, column.codes) for column in table.columns)
    return csv_of_fields(table.headings, zip(*fields, strict=True))
