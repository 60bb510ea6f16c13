"""Form fields made from the fields of a request, with their labels, choices, defaults and help."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from lifebound_gateway.console.forms.entries import (
    CHOICE,
    FLAG,
    NUMBER,
    PERCENT,
    RISK,
    TEXT,
    TICKS,
    TIME,
    WORDS,
    Entry,
    list_of,
)
from lifebound_gateway.console.forms.form import Field
from lifebound_jobs.contract.options import Option, option_of

_MEASURES = {"number": NUMBER, "time": TIME, "share": PERCENT, "risk": RISK}


def declared(model: type[BaseModel], name: str, **changes: Any) -> Field:
    """``changes`` are for what only a form has, such as a placeholder."""
    option = option_of(model, name)
    entry, titles = _entry(option), option.shown.titles or {}
    choices = [""] * (option.default is None and not option.required) + list(option.choices) if option.choices else []
    field = Field(
        name,
        option.shown.label,
        entry,
        option.help if option.shown.hint is None else option.shown.hint,
        default="" if option.default in (None, []) else entry.show(option.default),
        choices={
            choice: titles.get(choice, choice.replace("_", " ").capitalize() or "Automatic") for choice in choices
        },
        required=option.required,
    )
    return replace(field, **changes)


def the_rest(model: type[BaseModel], placed: Sequence[Field]) -> list[Field]:
    """Every option that has no place of its own, so that a new one cannot be forgotten."""
    paths = {field.path for field in placed}
    return [declared(model, name) for name in model.model_fields if name not in paths]


def under(part: str, fields: Sequence[Field]) -> list[Field]:
    return [replace(field, path=f"{part}.{field.path}") for field in fields]


def _entry(option: Option) -> Entry:
    if option.type is bool:
        return FLAG
    if option.type is str:
        one, several = (CHOICE, TICKS) if option.choices else (TEXT, WORDS)
        return several if option.is_list else one
    entry = _MEASURES[option.shown.measure]
    return list_of(entry) if option.is_list else entry
