"""Where lives are made from dates, a new unit of time converts the data. The times on the form must follow them."""

import json
from collections.abc import Sequence
from contextlib import suppress

from lifebound_gateway.console.forms.form import Field, Form, Section, fields_in
from lifebound_jobs.tables.layouts.observation import seconds_in

SHOWN = "times_shown"
"""A hidden field: the unit that the page last showed, and its times in that unit."""
_DIGITS = 6


def follow_unit(form: Form, sections: Sequence[Section], unit: str) -> list[str]:
    """Returns a sentence for each time that was converted."""
    if (seconds := seconds_in(unit)) is None:
        return []
    times = [field for field in fields_in(sections) if field.entry.suffix == "unit"]
    before, shown = _last_shown(form)
    told = []
    for field in times if (old := seconds_in(before)) and old != seconds else ():
        text = form.text(field).strip()
        # Without scripts, a time that is typed along with a new unit is meant in that unit.
        if text and (not form["action"] or text == shown.get(field.path)):
            with suppress(ValueError):
                form.typed[field.path] = _converted(field, text, (old or seconds) / seconds)
                told.append(f"“{field.label}” went from {text} {before} to {form[field.path]} {unit}.")
    form.typed[SHOWN] = json.dumps([unit, {field.path: form.text(field).strip() for field in times}])
    return told


def in_unit(hours: float, unit: str) -> str:
    """Empty if the unit is not one of time."""
    seconds = seconds_in(unit)
    return f"{_rounded(hours * 3600 / seconds):.15g}" if seconds else ""


def _rounded(time: float) -> float:
    return float(f"{time:.{_DIGITS}g}")


def _last_shown(form: Form) -> tuple[str, dict[str, str]]:
    with suppress(ValueError, TypeError, RecursionError):
        unit, times = json.loads(form[SHOWN])
        return str(unit), dict(times)
    return "", {}


def _converted(field: Field, text: str, factor: float) -> str:
    def scaled(time: float | None) -> float | None:
        return None if time is None else _rounded(time * factor)

    value = field.entry.parse(text)
    return field.entry.show([scaled(each) for each in value] if isinstance(value, list) else scaled(value))
