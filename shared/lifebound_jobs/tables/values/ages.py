"""Ages as people write them: with a unit in the cell, a mark of censoring, or as a range."""

import math
import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Column, is_missing, text_of
from lifebound_jobs.tables.values.numbers import RANGE, number_in, without_marks
from lifebound_jobs.tables.values.units import Unit, unit_named

_OPEN_END = frozenset({"*", ".", "-inf", "-infinity"})
_WITH_UNIT = re.compile(r"(.*[\d.,]) ?([^\W\d_]+)\.?")


class Mark(IntEnum):
    NONE = 0
    SURVIVED = 1
    """``1500+``, ``1500*``, ``1500 S`` or ``>1500``."""
    BEFORE = 2
    """``<100`` or ``100-``."""
    BETWEEN = 3


@dataclass(frozen=True)
class Ages:
    """An entry for each row."""

    age: Floats
    """NaN for an empty cell. Of a range, its end."""
    since: Floats
    """The start of a range."""
    mark: NDArray[np.int8]
    unit: NDArray[np.int8]
    """A place in ``units``, or -1."""
    units: list[Unit]
    faulty: Flags


def parse_ages(column: Column, point: str) -> Ages:
    size, codes = len(column.values), column.codes
    age, since, faulty = np.full(size, np.nan), np.full(size, np.nan), np.zeros(size, dtype=bool)
    mark, unit = np.zeros(size, dtype=np.int8), np.full(size, -1, dtype=np.int8)
    units: dict[Unit, int] = {}
    for code, value in enumerate(column.values):
        if not isinstance(value, str) or (value.isascii() and value.isdigit()):
            age[code] = float(value)
        elif not math.isnan(number := number_in(value, point)):
            age[code] = number
        elif not (is_missing(text := text_of(value)) or text.lower() in _OPEN_END):
            since[code], age[code], mark[code], named = _spelled_out(text, point)
            faulty[code] = math.isnan(age[code])
            if named:
                unit[code] = units.setdefault(named, len(units))
    return Ages(age[codes], since[codes], mark[codes], unit[codes], list(units), faulty[codes])


def _spelled_out(text: str, point: str) -> tuple[float, float, Mark, Unit | None]:
    figure, signs = without_marks(text[:80])
    unit = None
    if (suffixed := _WITH_UNIT.fullmatch(figure.replace("+ ", " "))) and (unit := unit_named(suffixed[2])):
        figure, signs = suffixed[1], signs + "+" * ("+ " in figure)
    mark = Mark.NONE if not signs else Mark.BEFORE if signs[0] in "<≤-" else Mark.SURVIVED
    if not math.isnan(number := number_in(figure, point)):
        return math.nan, number, mark, unit
    if ends := None if signs else RANGE.fullmatch(figure):
        start, end = number_in(ends[1], point), number_in(ends[2], point)
        if start < end:
            return (start, end, Mark.BETWEEN, unit) if end < math.inf else (math.nan, start, Mark.SURVIVED, unit)
    return math.nan, math.nan, Mark.NONE, None


def has_marks(column: Column) -> bool:
    """Whether some of the cells say for themselves how the life ended."""
    unusual = (value for value in column.values if isinstance(value, str) and not value.replace(".", "").isdigit())
    return any(_spelled_out(text_of(text), point)[2] for text in unusual for point in ".,")
