"""JSON to a table: a list of objects, bare or in an envelope; an object a line; rows as lists; or columns as lists."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from lifebound_jobs.tables.cells import Table, Value, listed, text_of
from lifebound_jobs.tables.formats.grid import BATCH_ROWS, TableBuilder, check_cell_count, table_of
from lifebound_jobs.tables.source import Source

_ENVELOPES = ("rows", "data", "member", "d", "results", "value", "records", "items")
_STRING = re.compile(r'"[^"\\]*+(?:\\.?[^"\\]*+)*+"?', re.S)
_NOT_BRACKET = bytes(set(range(256)) - set(b"[]{}"))
_SPACE = re.compile(r"[\s\x1e]*")


def read_json(text: str, source: Source) -> Table:
    source.reading.format = "JSON"
    _check_shape(text, source)
    documents = list(islice(_documents(text, source), source.limits.rows + 1))
    source.limits.require("rows", len(documents), field=source.path)
    lone_row = isinstance(documents[0], dict) and not any(
        isinstance(part, list | dict) for part in documents[0].values()
    )
    rows = documents if len(documents) > 1 or lone_row else _unwrapped(documents[0], source)
    if rows and all(isinstance(row, list) for row in rows):
        return table_of(([_value(cell) for cell in row] for row in rows), source)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise source.refusal("malformed_row", 'A row is an object, such as {"time": 500}.', row=number)
    return table_of_objects(rows, source)


def table_of_objects(rows: Sequence[Mapping[str, Any]], source: Source) -> Table:
    """Rows count from 1. A key that a row lacks is an empty cell."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    builder = TableBuilder(len(keys), source)
    for start in range(0, len(rows), BATCH_ROWS):
        batch = ([_value(row.get(key)) for key in keys] for row in rows[start : start + BATCH_ROWS])
        filled = {number: cells for number, cells in enumerate(batch, start + 1) if cells.count("") < len(cells)}
        builder.add(filled, list(filled.values()))
    return builder.table([text_of(key) for key in keys])


def _check_shape(text: str, source: Source) -> None:
    """Parsed JSON takes many times the memory of its text, so its depth and size are counted first."""
    structure = _STRING.sub("", text).encode(errors="replace")
    check_cell_count(structure.count(b",") + structure.count(b":"), source)
    brackets = np.frombuffer(structure.translate(None, _NOT_BRACKET), np.uint8)
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    depths = np.cumsum(opening.astype(np.int8) * 2 - 1, dtype=np.int32)
    source.limits.require("nesting", int(depths.max(initial=0)), field=source.path)
    # A row may hold an object of its own, as OData's metadata is.
    source.limits.require("rows", int(opening.sum()) // 2, field=source.path)


def _documents(text: str, source: Source) -> Iterator[Any]:
    decoder, position = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except (ValueError, RecursionError) as error:
            raise source.refusal("invalid_json", f"This is not valid JSON: {error}.") from None
        yield document


def _unwrapped(document: Any, source: Source) -> list[Any]:
    while isinstance(document, dict):
        lists = {name: part for name, part in document.items() if isinstance(part, list)}
        if isinstance(document.get("columns"), list) and isinstance(rows := lists.get("data", lists.get("rows")), list):
            return [document["columns"], *rows] if rows and isinstance(rows[0], list) else rows
        if envelope := next((name for name in _ENVELOPES if isinstance(document.get(name), list | dict)), None):
            document = document[envelope]
        elif lists and not any(isinstance(cell, dict | list) for part in lists.values() for cell in part):
            if len({len(part) for part in lists.values()}) > 1:
                raise source.refusal("malformed_row", f"The lists {listed(list(lists))} differ in length.")
            return [dict(zip(lists, cells, strict=True)) for cells in zip(*lists.values(), strict=True)]
        elif len(lists) == 1:
            (document,) = lists.values()
        else:
            break
    if not isinstance(document, list):
        raise source.refusal("unreadable_file", 'No table was found. Give a list of rows, such as [{"time": 500}].')
    return document


def _value(cell: Any) -> Value:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int | float):
        return cell if abs(cell) < 1e308 else "" if cell != cell else "inf"
    return "" if cell is None else json.dumps(cell, ensure_ascii=False)
