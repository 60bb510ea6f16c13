"""Flags made from the fields of a request, with their choices, defaults and help."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from lifebound.errors import InputError
from lifebound_jobs.contract.options import Option, option_of

Given = dict[str, Any]
"""The fields whose flags were set, so that the job's own defaults stand for the rest."""


class Flags:
    """Marks a parameter of a command, as in ``life: Annotated[Given, Flags(LifeOptions)]``.

    It gets a flag for each field that is named, or for all. ``spelled`` gives a flag another name than its field's.
    """

    def __init__(
        self, model: type[BaseModel], *names: str, panel: str | None = None, spelled: Mapping[str, str] | None = None
    ) -> None:
        flags = {name: (spelled or {}).get(name, f"--{name.replace('_', '-')}") for name in names or model.model_fields}
        self.options = {flag: option_of(model, name) for name, flag in flags.items()}
        self.panel = panel

    def annotations(self) -> dict[str, Any]:
        """Typer's annotation for each field."""
        return {option.name: self._annotation(flag, option) for flag, option in self.options.items()}

    def _annotation(self, flag: str, option: Option) -> Any:
        help, metavar = option.help or f"{option.shown.label}.", None
        if option.choices:
            help, metavar = f"{help} One of {', '.join(option.choices)}.", "NAME"
        if option.is_list:
            letter = {"time": "T", "share": "P", "risk": "P"}.get(option.shown.measure, "X")
            metavar = f"{letter},{letter},..."
        if option.default not in (None, []) and option.type is not bool:
            help += f" Default: {','.join(map(str, option.default)) if option.is_list else option.default}."
        typed: Any = str if option.is_list else option.type
        return Annotated[typed | None, typer.Option(flag, help=help, metavar=metavar, rich_help_panel=self.panel)]

    def given(self, values: Mapping[str, Any]) -> Given:
        return {
            option.name: _listed(value, option, flag) if option.is_list else value
            for flag, option in self.options.items()
            if (value := values[option.name]) not in (None, "")
        }


def _listed(text: str, option: Option, flag: str) -> list[Any]:
    return [cell.strip() for cell in text.split(",")] if option.type is str else numbers(text, flag)


def numbers(text: str, option: str) -> list[float | None]:
    """A list with commas between its numbers. A dash or nothing is an empty cell."""
    try:
        return [None if cell.strip() in ("", "-") else float(cell) for cell in text.split(",")]
    except ValueError:
        raise InputError(
            "invalid_value", f"{option} takes numbers with commas between them, not {text!r}.", field=option
        ) from None
