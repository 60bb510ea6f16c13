"""A life table's columns of ages, brought to one unit, with what their cells say of how each life ended."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Column, Labels, texts_of
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.ages import Ages, Mark, parse_ages
from lifebound_jobs.tables.values.units import Unit, unit_in, unit_named

AGE_ROLES = ("time", "upper", "lower", "entry")


@dataclass
class Measured:
    status: Labels
    """Empty where neither a word nor a mark gives it."""
    numbers: dict[str, Floats] = field(default_factory=dict)
    unit: str | None = None
    faults: list[tuple[str, Flags, str]] = field(default_factory=list)
    """A role, its rows that cannot be read, and why, unless they simply hold no number."""


def measure(columns: Mapping[str, Column], point: str, status: Labels, source: Source) -> Measured:
    ages = {role: parse_ages(columns[role], point) for role in AGE_ROLES if role in columns}
    measured = Measured(status)
    headed = {
        role: unit_in(f"{columns[role].heading} ({source.units.get(columns[role].heading, '')})") for role in ages
    }
    if source.dataset and source.unit:
        # Its ages are in one unit by now, whatever their headings say.
        headed = dict.fromkeys(ages, unit_named(source.unit))
    elif source.dataset:
        headed = dict.fromkeys(ages, next(iter(headed.values()), None))
    if told := source.options.constants.get("time_unit"):
        if (unit := unit_named(told)) is None:
            raise source.refusal("invalid_value", "{option} is no unit that is known.", option="constants.time_unit")
        headed = dict.fromkeys(ages, unit)
    elif (
        "time" in ages
        and not headed["time"]
        and "time_unit" not in columns
        and _lacks_units(ages["time"], columns["time"], source)
    ):
        headed["time"] = ages["time"].units[0]
    in_rows = _units_in_rows(columns.get("time_unit"))
    named: list[Unit | None] = [*filter(None, headed.values())] or [
        *(unit for each in ages.values() for unit in each.units),
        *in_rows[0],
    ]
    target = _target([unit for unit in named if unit], headed=any(headed.values()))
    measured.unit = target.name if target else source.unit
    for role, own in ages.items():
        factor = _factors(own, headed[role], in_rows, target, mixed=len(set(filter(None, named))) > 1)
        measured.numbers[role] = own.age * factor
        measured.faults.append((role, own.faulty, ""))
        unclear = np.isnan(factor) & ~np.isnan(own.age)
        if target and unclear.any():
            problem = f"cannot be put in {target.name}, as the column's others are. Give every age in one unit"
            measured.faults.append((role, unclear, problem))
        elif target and (factor != 1).any():
            source.note(f"Ages in other units were converted to {target.name}.")
    if "time" in ages and ages["time"].mark.any():
        _read_marks(ages["time"], measured, source)
    if "upper" in ages:
        measured.numbers["upper"][ages["upper"].mark == Mark.SURVIVED] = np.nan
    for role in ages.keys() - {"time"}:
        measured.faults.append((role, ages[role].mark > (Mark.SURVIVED if role != "entry" else Mark.NONE), ""))
    return measured


def _lacks_units(ages: Ages, column: Column, source: Source) -> bool:
    """In 500, 3 days, 700, the bare numbers are hardly days."""
    named, bare = ages.age[ages.unit >= 0], ages.age[(ages.unit < 0) & (ages.age > 0)]
    if not len(named) or not len(bare):
        return False
    if len(ages.units) == 1 and (
        len(named) > len(bare) or ages.units[0].name == "hours" or ages.units[0].measures != "time"
    ):
        return False
    names = dict.fromkeys(
        [*("hours" for unit in ages.units if unit.measures == "time"), *(unit.name for unit in ages.units)]
    )
    choices = [source.choice(f"The others are in {name}", "constants", {"time_unit": name}) for name in names]
    message = f"Some ages are in {' or '.join(unit.name for unit in ages.units)}, and the others name no unit."
    source.ask("ambiguous_unit", message, column=column.heading, option="constants.time_unit", choices=choices)
    return True


def _units_in_rows(column: Column | None) -> tuple[list[Unit | None], Column | None]:
    return ([unit_named(text) for text in texts_of(column.values)], column) if column else ([], None)


def _target(units: list[Unit], *, headed: bool) -> Unit | None:
    """The heading's unit; or else hours, or the smallest."""
    if headed or not units:
        return next(iter(units), None)
    return min(units, key=lambda unit: (unit.name != "hours", unit.measures != units[0].measures, unit.size))


def _factors(
    ages: Ages,
    heading: Unit | None,
    in_rows: tuple[list[Unit | None], Column | None],
    target: Unit | None,
    *,
    mixed: bool,
) -> Floats:
    """A cell's own unit prevails over its row's, and that over its heading's. NaN where it cannot be converted."""
    if target is None:
        return np.ones(1)

    def factor(unit: Unit | None) -> float:
        return np.nan if unit is None else unit.in_terms_of(target) or np.nan

    factors = np.full(len(ages.age), factor(heading or (None if mixed else target)))
    units, column = in_rows
    if column:
        given = column.where(bool)
        factors[given] = np.array(list(map(factor, units)))[column.codes[given]]
    own = ages.unit >= 0
    factors[own] = np.array(list(map(factor, ages.units)))[ages.unit[own]]
    return factors


def _read_marks(time: Ages, measured: Measured, source: Source) -> None:
    status, numbers = measured.status, measured.numbers
    survived, between = time.mark == Mark.SURVIVED, time.mark == Mark.BETWEEN
    suspended, unsaid = status.are("suspension"), status.codes == 0
    contrary = (survived & ~suspended & ~unsaid) | ((time.mark == Mark.BEFORE) & suspended)
    measured.faults.append(("time", contrary, "contradicts the row's status. Mend one of the two"))
    if (time.mark >= Mark.BEFORE).any():
        with np.errstate(invalid="ignore", divide="ignore"):
            since = np.where(between, time.since * (numbers["time"] / time.age), 0)
        own = numbers.get("lower", np.full(len(since), np.nan))
        numbers["lower"] = np.where((time.mark >= Mark.BEFORE) & ~suspended, since, own)
    if survived.any():
        source.note("A time marked with +, * or > is that of a unit that had not failed.")
    if unsaid.all():
        status = status.changed(unsaid, "failure")
    measured.status = status.changed(survived & unsaid, "suspension")
