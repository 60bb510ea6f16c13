"""The tables that a form was given: files, pasted cells, typed cells, a dataset, or those of an earlier job.

The gateway keeps nothing between two steps, so any gateway can answer the next. The browser sends the files again.
"""

import base64
import hashlib
import json
from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

from lifebound_gateway.console.forms.form import Form
from lifebound_gateway.console.forms.typed_table import show_typed, typed_text

LARGEST_CARRIED_FILE = 900_000
"""In base64. A page without scripts must carry the file in a field, and a signed-in form's field holds 1 MiB."""
MOST_FILES = 22
FILE, MORE, REGISTER = "file", "more", "register"
_NAMES = {"paste": "Pasted table", "type": "Typed table"}

TableJson = dict[str, Any]


def files_of(form: Form, control: str) -> list[TableJson]:
    """Those just chosen in this control, or else those that it held at the last step."""
    if chosen := form.files.pop(control, None):
        form.typed = {name: text for name, text in form.typed.items() if not name.startswith(f"{control}.held.")}
        for index, (filename, content) in enumerate(chosen[:MOST_FILES]):
            form.typed |= {f"{control}.held.{index}.name": filename, f"{control}.held.{index}.content": _coded(content)}
    places = takewhile(lambda place: form[f"{place}.name"], (f"{control}.held.{index}" for index in count()))
    return [{"content": form[f"{place}.content"], "filename": form[f"{place}.name"]} for place in places]


def lost_files(form: Form) -> list[str]:
    """Those that were too large for the page to carry, and that the browser has not sent again."""
    held = (name.removesuffix(".name") for name in form.typed if ".held." in name and name.endswith(".name"))
    held = (place for place in held if place.partition(".held.")[0] not in form.files)
    in_use = (place for place in held if form["source"] in ("", "file") or not place.startswith(FILE))
    return [form[f"{place}.name"] for place in in_use if f"{place}.content" not in form.typed]


def further_controls(form: Form) -> list[str]:
    """Each addition has a control of its own, where a large file can wait. The last is still empty."""
    names = [f"{MORE}.{index}" for index in range(MOST_FILES)]
    used = max((index for index, name in enumerate(names, 1) if files_of(form, name)), default=0)
    return names[: used + 1]


def chosen_tables(form: Form, earlier: TableJson | None) -> tuple[list[TableJson], bool]:
    """The tables, and whether the first of them is the earlier job's, with its options."""
    text = _text(form)
    if form["source"] == "job" or _is_mended(form, text, earlier):
        first = {name: part for name, part in (earlier or {}).items() if name != "also"}
        first |= {"content": _coded(text.encode())} if text else {}
        tables, is_earlier = [first, *map(dict, earlier.get("also", ()))] if earlier else [], True
    elif form["source"] == "dataset":
        tables, is_earlier = [{"dataset": form["dataset"]}] if form["dataset"] else [], False
    elif form["source"] in _NAMES:
        written = {"content": _coded(text.encode()), "filename": _NAMES[form["source"]]}
        tables, is_earlier = [written] if text else [], False
    else:
        tables, is_earlier = files_of(form, FILE), False
    if tables:
        tables += [table for control in further_controls(form) for table in files_of(form, control)]
    return tables, is_earlier


def show_source(form: Form, earlier: TableJson | None) -> None:
    """Cells that were pasted or typed come back where they were put."""
    source, text = _written(earlier)
    form.typed["source"] = source or ("job" if earlier else "file")
    if source == "paste":
        form.typed["pasted"] = text
    elif source == "type":
        show_typed(form, text)


def identity(form: Form, table: TableJson) -> str:
    """Of the first table. Mending a cell that was pasted or typed does not make it another table."""
    if form["source"] in _NAMES:
        return fingerprint(_first_line(form["pasted"]) if form["source"] == "paste" else "typed")
    return fingerprint(table)


def fingerprint(part: object) -> str:
    return hashlib.sha256(json.dumps(part).encode()).hexdigest()[:16]


def _text(form: Form) -> str:
    text = {"paste": form["pasted"], "type": typed_text(form)}.get(form["source"], "")
    return text if text.strip() else ""


def _written(table: Mapping[str, Any] | None) -> tuple[str, str]:
    for source, name in _NAMES.items():
        if table and table.get("filename") == name and table.get("content"):
            try:
                return source, base64.b64decode(table["content"]).decode()
            except ValueError:  # A file of that name, sent over the API.
                break
    return "", ""


def _is_mended(form: Form, text: str, earlier: TableJson | None) -> bool:
    source, before = _written(earlier)
    return bool(text) and source == form["source"] and (source == "type" or _first_line(before) == _first_line(text))


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0]


def _coded(content: bytes) -> str:
    return base64.b64encode(content).decode()
