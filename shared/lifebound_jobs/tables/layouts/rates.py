"""Tables of failure counts and exposures, and of fractions failed."""

from dataclasses import dataclass

import numpy as np

from lifebound.histories.events import Floats, Integers
from lifebound_jobs.tables.accounting import Account, origin_of
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import Origin, Totals
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.units import unit_in

MOST_FAILURES = 10**12


@dataclass(frozen=True)
class Rates:
    """An entry for each asset, in the order of the table."""

    asset: list[str]
    failures: Integers
    exposure: Floats
    origin: Origin


@dataclass(frozen=True)
class Points:
    time: Floats
    fraction_failed: Floats
    origin: Origin


def rates_of(records: Records) -> Rates:
    """An asset's rows are added up. A row that names no asset is one, named by its number."""
    records.require("rates")
    failures, exposure = records.numbers["failures"], records.numbers["exposure"]
    whole = (failures >= 0) & (failures <= MOST_FAILURES) & (failures == np.floor(failures))
    records.refuse_where(
        ~whole, "invalid_value", "A count of failures must be a whole number, zero or more.", "failures"
    )
    _require_positive(records, "exposure", "An exposure")
    places: dict[str, int] = {}
    names = (
        name or f"row {row}" for name, row in zip(records.label("asset").texts(), records.row.tolist(), strict=True)
    )
    asset = [places.setdefault(name, len(places)) for name in names]
    if len(places) < len(records):
        records.sources[0].note("Where an asset has several rows, their failures and exposures were added up.")
    totals = np.bincount(asset, failures).astype(np.int64), np.bincount(asset, exposure).astype(np.float64)
    unit = unit_in(records.headings["exposure"])
    understood = Totals(
        units=len(places), failures=int(failures.sum()), exposure=float(totals[1].sum()), unit=unit and unit.name
    )
    return Rates(list(places), *totals, origin_of([Account.all_used(records)], totals=understood))


def points_of(records: Records) -> Points:
    records.require("points")
    _require_positive(records, "time", "A time")
    fraction = records.numbers["fraction_failed"]
    message = "A fraction failed must lie between 0 and 1. For percentages, put % in the heading or the cells."
    records.refuse_where(~((fraction > 0) & (fraction < 1)), "invalid_value", message, "fraction_failed")
    time, origin = records.numbers["time"], origin_of([Account.all_used(records)])
    ages = f"{time.min():,.5g} to {time.max():,.5g}"
    origin.reading.summary = (
        f"{counted(len(time), 'point')}: {fraction.min():.3%} to {fraction.max():.3%} failed; ages {ages}."
    )
    return Points(time, fraction, origin)


def _require_positive(records: Records, role: str, subject: str) -> None:
    values = records.numbers[role]
    message = f"{subject} must be finite and greater than zero."
    records.refuse_where(~(np.isfinite(values) & (values > 0)), "invalid_time", message, role)
