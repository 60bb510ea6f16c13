"""The design matrix of some terms: checked, and conditioned for fitting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lifebound.errors import InputError
from lifebound.regression.terms import Floats, Levels, Term, Values, checked_levels, checked_numbers, transformed

MOST_TERMS = 30
MOST_LEVELS = 50
MOST_COEFFICIENTS = 100
MOST_ENTRIES = 50_000_000
"""Rows times coefficients."""
INTERCEPT = "intercept"
_COLLINEAR = 1e-11
"""A column is collinear when the ones before it leave less than this share of its variance unexplained."""
_BATCH = 16_384


@dataclass(frozen=True)
class Coding:
    """A term, with what the data showed of its column."""

    term: Term
    start: int
    """The place of its first coefficient. The intercept's is 0."""
    levels: tuple[str, ...] = ()
    """Of a category, the reference first."""
    lowest: float = np.nan
    highest: float = np.nan

    @property
    def places(self) -> slice:
        return slice(self.start, self.start + (len(self.levels) - 1 if self.levels else 1))

    @property
    def names(self) -> list[str]:
        return [f"{self.term.column} = {level}" for level in self.levels[1:]] or [self.term.name]


@dataclass(frozen=True)
class Design:
    """``matrix`` spans the same models as the terms do, in columns that are uncorrelated and of variance 1.

    Fit on ``matrix``, whose first column is all ones. ``basis @ fitted`` then gives the coefficients of the terms
    themselves, and ``rows(values) @ fitted`` the linear predictor anywhere else.
    """

    codings: tuple[Coding, ...]
    matrix: Floats
    basis: Floats

    @property
    def names(self) -> list[str]:
        """Of the coefficients, the intercept first."""
        return [INTERCEPT, *(name for coding in self.codings for name in coding.names)]

    def rows(self, values: Mapping[str, Values], field: str = "at") -> Floats:
        """Rows like those of ``matrix`` for other values, which are checked as the data were."""
        columns = _columns([coding.term for coding in self.codings], values, field)
        return _plain_matrix(self.codings, columns, field) @ self.basis


def design_of(
    terms: Sequence[Term], values: Mapping[str, Values], *, size: int | None = None, field: str = "covariates"
) -> Design:
    """``values`` has a column for each term. ``size`` is the number of rows that they must have.

    A missing value, a value outside its transform's range, an unknown reference, a column that never changes and
    collinear terms are refused. The error names the ``column``, and where one is at fault the ``row``, from 1.
    """
    check_terms(terms)
    columns = _columns(terms, values, field, size)
    codings: list[Coding] = []
    for term, column in zip(terms, columns, strict=True):
        codings.append(_coding(term, column, codings[-1].places.stop if codings else 1))
    width = codings[-1].places.stop
    if width > MOST_COEFFICIENTS or width * _length(columns[0]) > MOST_ENTRIES:
        message = (
            f"These terms have {width:,} coefficients on {_length(columns[0]):,} rows. The limits are "
            f"{MOST_COEFFICIENTS} coefficients, and {MOST_ENTRIES:,} for rows times coefficients."
        )
        raise InputError("too_many_terms", message, field="terms")
    matrix = _plain_matrix(codings, columns, field)
    return Design(tuple(codings), matrix, _condition(matrix, codings))


def check_terms(terms: Sequence[Term]) -> None:
    if isinstance(terms, str) or not len(terms) or not all(isinstance(term, Term) for term in terms):
        raise InputError("invalid_value", 'Give one term or more, such as [Term("volts", "log")].', field="terms")
    if len(terms) > MOST_TERMS:
        raise InputError("too_many_terms", f"There are {len(terms)} terms; the limit is {MOST_TERMS}.", field="terms")


def quoted_list(names: Sequence[str], most: int = 8) -> str:
    quoted = [f'"{name}"' for name in names[:most]] + ([f"{len(names) - most:,} more"] if len(names) > most else [])
    return " and ".join([", ".join(quoted[:-1]), quoted[-1]] if len(quoted) > 1 else quoted)


def _length(column: Floats | Levels) -> int:
    return len(column.codes if isinstance(column, Levels) else column)


def _columns(
    terms: Sequence[Term], values: Mapping[str, Values], field: str, size: int | None = None
) -> list[Floats | Levels]:
    columns: list[Floats | Levels] = []
    for term in terms:
        if term.column not in values:
            message = f'{field} has no value for "{term.column}".'
            raise InputError("missing_covariate", message, field=field, column=term.column)
        check = checked_levels if term.transform == "category" else checked_numbers
        columns.append(check(term, values[term.column], field))
        size = _length(columns[0]) if size is None else size
        if _length(columns[-1]) != size:
            message = f'"{term.column}" has {_length(columns[-1]):,} values for {size:,} rows.'
            raise InputError("invalid_value", message, field=field, column=term.column)
    if not size:
        raise InputError("no_data", "There are no rows.", field=field)
    return columns


def _coding(term: Term, column: Floats | Levels, start: int) -> Coding:
    if not isinstance(column, Levels):
        lowest, highest = float(column.min()), float(column.max())
        if lowest == highest:
            raise _constant(term, f"{lowest:g}")
        return Coding(term, start, lowest=lowest, highest=highest)
    names = column.names
    if len(names) == 1:
        raise _constant(term, f'"{names[0]}"')
    if len(names) > MOST_LEVELS:
        message = (
            f'"{term.column}" has {len(names):,} levels; the limit is {MOST_LEVELS}. Merge some, or leave some out.'
        )
        raise InputError("too_many_levels", message, field="terms", column=term.column)
    reference = names[0] if term.reference is None else _known_level(term, term.reference, names, "terms", None)
    return Coding(term, start, (reference, *(name for name in names if name != reference)))


def _constant(term: Term, value: str) -> InputError:
    message = f'"{term.column}" is {value} in every row, so the data cannot show its effect.'
    return InputError("collinear_terms", message, field="terms", column=term.column)


def _known_level(term: Term, name: str, levels: Sequence[str], field: str, row: int | None) -> str:
    alike = [name] if name in levels else [level for level in levels if level.casefold() == name.casefold()]
    if len(alike) != 1:
        message = f'"{term.column}" has no level "{name}" in the data. Its levels are {quoted_list(sorted(levels))}.'
        raise InputError("unknown_level", message, field=field, row=row, column=term.column)
    return alike[0]


def _plain_matrix(codings: Sequence[Coding], columns: Sequence[Floats | Levels], field: str) -> Floats:
    matrix = np.ones((_length(columns[0]), codings[-1].places.stop), order="F")
    for coding, column in zip(codings, columns, strict=True):
        if isinstance(column, Levels):
            first_rows = [int((column.codes == code).argmax()) + 1 for code in range(len(column.names))]
            known = [
                coding.levels.index(_known_level(coding.term, name, coding.levels, field, row))
                for name, row in zip(column.names, first_rows, strict=True)
            ]
            matrix[:, coding.places] = np.array(known)[column.codes, None] == np.arange(1, len(coding.levels))
        else:
            matrix[:, coding.start] = transformed(coding.term, column)
    return matrix


def _condition(matrix: Floats, codings: Sequence[Coding]) -> Floats:
    """Centre and decorrelate the columns in place, and return the matrix that does the same to any row."""
    means, columns = matrix[:, 1:].mean(axis=0), matrix[:, 1:]
    columns -= means
    covariance = columns.T @ columns / len(columns)
    deviations = np.sqrt(covariance.diagonal())
    owners = [coding.term for coding in codings for _ in coding.names]
    if (flat := deviations <= 1e-13 * np.abs(means)).any():
        raise _constant(owners[int(flat.argmax())], "nearly the same")
    lower = _cholesky(covariance / np.outer(deviations, deviations), owners)
    turn = np.linalg.inv(lower).T / deviations[:, None]
    for start in range(0, len(columns), _BATCH):
        batch = columns[start : start + _BATCH].T
        batch[:] = turn.T @ batch
    basis = np.eye(matrix.shape[1])
    basis[0, 1:], basis[1:, 1:] = -means @ turn, turn
    return basis


def _cholesky(correlation: Floats, owners: Sequence[Term]) -> Floats:
    """Column by column, so that the first collinear one can be named, with those that explain it."""
    lower = np.zeros_like(correlation)
    for place, term in enumerate(owners):
        left = correlation[place:, place] - lower[place:, :place] @ lower[place, :place]
        if left[0] < _COLLINEAR:
            weights = np.linalg.solve(correlation[:place, :place], correlation[:place, place])
            others = [each.name for each, weight in zip(owners, weights, strict=False) if abs(weight) > 1e-4]
            others = [name for name in dict.fromkeys(others) if name != term.name]
            message = (
                f'"{term.name}" is fixed by {quoted_list(others)} in these data, so their effects cannot be told '
                "apart. Leave one out."
                if others
                else f'"{term.name}" is given twice.'
            )
            raise InputError("collinear_terms", message, field="terms", column=term.column)
        lower[place:, place] = left / np.sqrt(left[0])
    return lower
