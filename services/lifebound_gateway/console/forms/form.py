"""What was typed into a form, what is wrong with it, and the JSON that it stands for."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import UploadFile

from lifebound_gateway.console.forms.entries import NUMBER, Entry
from lifebound_gateway.dependencies import TheBackend
from lifebound_jobs.contract.problems import Fault, Problem
from lifebound_jobs.presentation.options import for_form


@dataclass(frozen=True)
class Field:
    path: str
    label: str
    entry: Entry = NUMBER
    help: str = ""
    default: str = ""
    placeholder: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    required: bool = False
    refreshes: bool = False
    """Whether a change to it changes what the page shows."""


@dataclass(frozen=True)
class Section:
    title: str
    fields: Sequence[Field]
    note: str = ""
    folded: bool = False
    stressed: bool = False
    switch: Field | None = None
    """A tick box for an optional part of the job. Its path is that part's."""


@dataclass
class Form:
    typed: dict[str, str] = field(default_factory=dict)
    files: dict[str, list[tuple[str, bytes]]] = field(default_factory=dict)
    """By control: each chosen file's name and content."""
    errors: dict[str, str] = field(default_factory=dict)
    """By path. An error that belongs to no field is under the empty path."""

    @classmethod
    def of(cls, items: Iterable[tuple[str, str]]) -> "Form":
        """Several values under one name, as from tick boxes, become lines."""
        lines: dict[str, list[str]] = {}
        for name, text in items:
            lines.setdefault(name, []).extend(filter(None, [text.replace("\r\n", "\n").replace("\0", "")]))
        return cls({name: "\n".join(texts) for name, texts in lines.items()})

    def __getitem__(self, name: str) -> str:
        return self.typed.get(name, "")

    def text(self, field: Field) -> str:
        return self.typed.get(field.path, field.default)

    def faulty(self, section: Section) -> bool:
        return any(field.path in self.errors for field in section.fields)

    def changed(self, section: Section) -> bool:
        return any(self.text(field).strip() not in ("", field.default) for field in section.fields)

    def show(self, document: Mapping[str, Any], sections: Iterable[Section]) -> None:
        """Fill in the fields that are still untouched from a job, or the like."""
        for section in sections:
            for shown in filter(None, (section.switch, *section.fields)):
                if shown is section.switch or not section.switch or at(document, section.switch.path) is not None:
                    self.typed.setdefault(shown.path, _shown(shown, document))

    def fill(self, document: dict[str, Any], sections: Iterable[Section], earlier: Mapping[str, Any] = {}) -> None:
        """Write the fields into ``document``, noting each that cannot be read.

        ``earlier`` is what the form was first filled in from. A field left as it was leaves the document alone, so
        that a value which a form cannot spell survives.
        """
        sections = list(sections)
        off = [section.switch.path for section in sections if section.switch and not self.text(section.switch)]
        for entered in fields_in(sections):
            text = self.text(entered).strip()
            if any(entered.path.startswith(f"{path}.") for path in off):
                continue
            if entered.required and not text:
                self.errors[entered.path] = "This is needed."
            elif not earlier or not _says_the_same(entered, text, _shown(entered, earlier)):
                try:
                    put(document, entered.path, entered.entry.parse(text) if text else None)
                except ValueError as error:
                    self.errors[entered.path] = str(error)
        for path in off:
            put(document, path, None)

    def blame(self, problem: Problem, sections: Iterable[Section], *, otherwise: str = "") -> None:
        """Put a refusal beside the fields that it names, in the form's own words."""
        sections = list(sections)
        labels = {field.path: field.label for field in fields_in(sections)}
        for fault in problem.errors or [Fault(field=problem.field, detail=problem.detail)]:
            path = _nearest(fault.field or "", labels)
            message = fault.detail.removeprefix(f"{fault.field}: ") if path else fault.detail
            if not path and fault.field and problem.errors:
                message = f"{fault.field}: {message}"
            self.errors.setdefault(path or otherwise, in_form_words(message, labels_of(sections)))


def fields_in(sections: Iterable[Section]) -> Iterator[Field]:
    return (field for section in sections for field in section.fields)


def labels_of(sections: Iterable[Section]) -> dict[str, str]:
    """As ``for_form`` takes them."""
    fields = list(fields_in(sections))
    choices = {f"{each.path}={value}": label for each in fields for value, label in each.choices.items()}
    return {
        "data.constants.event": "Its rows are",
        "history.assets": "Asset register",
        "data.also": "Add another file",
        **{each.path: each.label for each in fields},
        **choices,
    }


def in_form_words(message: str, labels: Mapping[str, str]) -> str:
    message = for_form(message, labels)
    for path, label in labels.items():
        if "=" not in path and "_" in (word := path.rpartition(".")[2]):
            message = re.sub(rf"(?<![\w.\"]){word}\b", f"“{label}”", message)
    return message


def _nearest(path: str, known: Mapping[str, str]) -> str:
    """The field that holds this path, as ``times`` holds ``times.2``; or else the first field of this part."""
    holders = [name for name in known if f"{path}.".startswith(f"{name}.")]
    members = [name for name in known if name.startswith(f"{path}.") and path not in ("data", "history")]
    return max(holders, key=len) if holders else next(iter(members), "")


def _shown(field: Field, document: Mapping[str, Any]) -> str:
    value = at(document, field.path)
    return "" if value is None else field.entry.show(value)


def _says_the_same(field: Field, text: str, other: str) -> bool:
    """Tick boxes come back in the page's order."""
    return set(text.splitlines()) == set(other.splitlines()) if field.entry.widget == "ticks" else text == other.strip()


def at(document: Any, path: str) -> Any:
    for step in path.split("."):
        document = document.get(step) if isinstance(document, Mapping) else None
    return document


def put(document: dict[str, Any], path: str, value: Any) -> None:
    """``None`` removes the value, and with it any object that it leaves empty."""
    name, _, rest = path.partition(".")
    if rest:
        part = dict(document.get(name) or {})
        put(part, rest, value)
        value = part or None
    if value is None:
        document.pop(name, None)
    else:
        document[name] = value


async def _posted(request: Request, backend: TheBackend) -> Form:
    async with request.form(max_fields=5000, max_part_size=backend.settings.limits.body_bytes) as posted:
        form = Form.of((name, value) for name, value in posted.multi_items() if isinstance(value, str))
        for name, value in posted.multi_items():
            if isinstance(value, UploadFile) and value.filename:
                form.files.setdefault(name, []).append((value.filename, await value.read()))
    return form


async def _queried(request: Request) -> Form:
    return Form.of(request.query_params.multi_items())


Posted = Annotated[Form, Depends(_posted)]
Queried = Annotated[Form, Depends(_queried)]
