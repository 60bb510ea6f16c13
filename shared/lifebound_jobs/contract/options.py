"""An option is declared once, as a field of a request. Its flag and its form field are made from what it says."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

Measure = Literal["number", "time", "share", "risk"]


@dataclass(frozen=True, eq=False)
class Shown:
    """In a field's ``Annotated``: what people need to know of it besides its type, default and docstring."""

    label: str
    measure: Measure = "number"
    """A form takes a time in the job's unit, and a share or a risk in percent. A risk under 1% needs its sign."""
    titles: Mapping[str, str] | None = None
    """What each choice is called. The empty name stands for leaving the option out."""
    hint: str | None = None
    """Stands in a form in place of the docstring, where that is too long or speaks of shares."""


@dataclass(frozen=True)
class Option:
    name: str
    shown: Shown
    help: str
    default: Any
    required: bool
    type: type
    """Of the value, or of each value in a list."""
    is_list: bool
    choices: tuple[str, ...]


def option_of(model: type[BaseModel], name: str) -> Option:
    field = model.model_fields[name]
    parts = [*field.metadata, *_parts(field.annotation)]
    choices = tuple(choice for part in parts if get_origin(part) is Literal for choice in get_args(part))
    kinds = [str if get_origin(part) is Literal else part for part in parts]
    return Option(
        name=name,
        shown=next((part for part in parts if isinstance(part, Shown)), Shown(name.replace("_", " ").capitalize())),
        help=" ".join((field.description or "").replace("`", "").split()),
        default=None if field.is_required() else field.default,
        required=field.is_required(),
        type=next(kind for kind in kinds if isinstance(kind, type) and kind not in (list, NoneType)),
        is_list=next(kind for kind in kinds if isinstance(kind, type)) is list,
        choices=choices,
    )


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and the notes in an annotation, from the outside in."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is list:
        yield list
    if origin in (Annotated, Union, UnionType, list):
        for member in members:
            yield from _parts(member)
    else:
        yield origin if origin is dict else annotation
