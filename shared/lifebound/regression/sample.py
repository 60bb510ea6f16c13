"""Lives with their covariates, checked for a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifebound.regression.design import Design, check_terms, design_of
from lifebound.regression.options import MOST_CALIBRATED_FAILURES
from lifebound.regression.results import Conditions
from lifebound.regression.rows import Integers, Rows
from lifebound.regression.terms import Floats, Levels, Term, Values, checked_levels, checked_numbers

MOST_LEVELS = 24
"""With more distinct conditions than this, the covariates are treated as continuous."""
_GLANCE = 256


@dataclass(frozen=True)
class Sample:
    """``design.matrix`` and each column of ``values`` have an entry for each cell of ``rows``."""

    rows: Rows
    design: Design
    values: dict[str, Floats | Levels]

    @cached_property
    def has_levels(self) -> bool:
        """Whether the units were run at a few conditions, several at each."""
        cells = len(self.design.matrix)
        return cells <= MOST_LEVELS and self.rows.units.sum() >= 2 * cells

    def conditions(self, cell: int) -> Conditions:
        return {
            name: column.names[column.codes[cell]] if isinstance(column, Levels) else float(column[cell])
            for name, column in self.values.items()
        }

    def at(self, conditions: Mapping[str, float | str]) -> Floats:
        """The row of the design at these conditions."""
        return np.asarray(self.design.rows({name: [value] for name, value in conditions.items()})[0])


def sample_of(rows: Rows, terms: Sequence[Term], values: Mapping[str, Values]) -> Sample:
    """``values`` has a column for each term, with an entry for each of the rows."""
    check_terms(terms)
    design = design_of(terms, values, size=len(rows.cell))
    columns: dict[str, Floats | Levels] = {}
    for term in terms:
        check = checked_levels if term.transform == "category" else checked_numbers
        columns[term.column] = check(term, values[term.column], "covariates")
    if not rows.units.all():
        kept = np.flatnonzero(rows.units)
        return sample_of(rows.take(kept)._replace(cell=np.arange(len(kept))), terms, _taken(columns, kept))
    keys = [column.codes if isinstance(column, Levels) else column for column in columns.values()]
    # Sorting would find no equal rows here, and nothing will be simulated.
    if rows.failure_count > MOST_CALIBRATED_FAILURES and any(
        len(np.unique(key[:_GLANCE])) > _GLANCE / 2 for key in keys
    ):
        return Sample(rows, design, columns)
    order = np.lexsort(keys[::-1])
    starts = np.append(True, np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys]))
    merged = rows.take(order)._replace(cell=np.cumsum(starts) - 1).merged()
    return Sample(merged, replace(design, matrix=design.matrix[order[starts]]), _taken(columns, order[starts]))


def _taken(columns: Mapping[str, Floats | Levels], rows: Integers) -> dict[str, Floats | Levels]:
    return {
        name: Levels(column.names, column.codes[rows]) if isinstance(column, Levels) else column[rows]
        for name, column in columns.items()
    }
