"""The conditions of a prediction, and how far they lie outside the data."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifebound.errors import InputError
from lifebound.regression.design import quoted_list
from lifebound.regression.results import Conditions, Outside
from lifebound.regression.sample import Sample
from lifebound.regression.terms import Levels, Term, level_name, transformed

MOST_PREDICTIONS = 50


def checked_conditions(sample: Sample, at: Sequence[Mapping[str, float | str]]) -> list[Conditions]:
    """Numbers as floats, and levels as the data spell them. A refusal's ``row`` is the place in ``at``, from 1."""
    if isinstance(at, Mapping) or not all(isinstance(each, Mapping) for each in at):
        raise InputError("invalid_value", 'at must be a list of conditions, such as [{"volts": 12}].', field="at")
    if len(at) > MOST_PREDICTIONS:
        raise InputError("invalid_value", f"at takes at most {MOST_PREDICTIONS} sets of conditions.", field="at")
    found = []
    for place, conditions in enumerate(at):
        try:
            found.append(_checked(sample, conditions))
        except InputError as error:
            message = f"Prediction {place + 1}: {error.message}"
            raise InputError(error.code, message, field=f"at.{place}", row=place + 1, column=error.column) from None
    return found


def _checked(sample: Sample, given: Mapping[str, float | str]) -> Conditions:
    spelled = {name.casefold(): name for name in sample.values}
    conditions = {
        name if name in sample.values else spelled.get(str(name).casefold(), name): given[name] for name in given
    }
    if unknown := [str(name) for name in conditions if name not in sample.values]:
        message = f'"{unknown[0]}" is in no term. Give values for {quoted_list(list(sample.values))}.'
        raise InputError("unknown_field", message, column=unknown[0])
    sample.at({name: conditions.get(name, "") for name in sample.values})
    checked: Conditions = {}
    for name, column in sample.values.items():
        if isinstance(column, Levels):
            level = level_name(conditions[name])
            alike = (each for each in column.names if each.casefold() == level.casefold())
            checked[name] = level if level in column.names else next(alike)
        else:
            checked[name] = float(conditions[name])
    return checked


def outside(sample: Sample, conditions: Conditions) -> Iterator[Outside]:
    """Survivors say little of a stress law, so the range is that of the values at which units failed."""
    failing = sample.rows.failures() > 0
    for coding in {each.term.column: each for each in reversed(sample.design.codings)}.values():
        name, term = coding.term.column, coding.term
        column, value = sample.values[name], conditions[name]
        if isinstance(column, Levels) or isinstance(value, str):
            continue
        lowest, highest = float(column[failing].min()), float(column[failing].max())
        if lowest == highest:
            lowest, highest = coding.lowest, coding.highest
        if not lowest <= value <= highest:
            plain = Term(name, term.transform, temperature_unit=term.temperature_unit)
            low, high, here = transformed(plain, np.array([lowest, highest, value]))
            widths = float(min(abs(here - low), abs(here - high)) / abs(high - low))
            yield Outside(name, value, lowest, highest, widths, coding.lowest <= value <= coding.highest)


def is_new_combination(sample: Sample, conditions: Conditions) -> bool:
    """Whether the conditions are further from the data's centre than any unit's were, by Mahalanobis's distance."""
    x, matrix = sample.at(conditions), sample.design.matrix
    return len(sample.values) > 1 and bool(x @ x > 1.001 * np.einsum("ij,ij->i", matrix, matrix).max())
