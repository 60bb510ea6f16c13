"""The one way in: a job's ``data`` to typed rows, whatever the format."""

import base64
import re
from collections.abc import Sequence
from contextlib import suppress

from lifebound.errors import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.problems import QuestionsError
from lifebound_jobs.tables.cells import Table, text_of, texts_of
from lifebound_jobs.tables.conversion import convert
from lifebound_jobs.tables.corrections import corrected
from lifebound_jobs.tables.formats.decoding import decode
from lifebound_jobs.tables.formats.delimited import check_line_count, read_delimited
from lifebound_jobs.tables.formats.html_tables import read_html
from lifebound_jobs.tables.formats.json_tables import read_json, table_of_objects
from lifebound_jobs.tables.formats.workbooks import check_unpacked_size, is_workbook, read_workbook
from lifebound_jobs.tables.reading import FileReading, Layout
from lifebound_jobs.tables.recognition import recognise
from lifebound_jobs.tables.records import Records, joined
from lifebound_jobs.tables.roles import ROLES
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions, ReadOptions, TableSpec
from lifebound_jobs.tables.stored import from_stored

_JSON = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[\[\]{"\d])')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|head|meta|body|table|style|div|!--)", re.I)


def load(
    spec: TableSpec,
    environment: Environment,
    path: str = "data",
    layout: Layout | None = None,
    *,
    history: HistoryOptions | None = None,
) -> Records:
    """``path`` is where the spec stands in the request. Without ``layout`` the table shows which it has.

    A refusal also has the questions about the further tables, and about the register of ``history``.
    """
    try:
        return with_rows(with_further_tables(read_records(spec, environment, path, layout), spec, environment))
    except QuestionsError as error:
        raise with_further_doubts(error, spec, environment, history, path, layout) from None


def with_further_doubts(
    error: QuestionsError,
    spec: TableSpec,
    environment: Environment,
    history: HistoryOptions | None,
    path: str = "data",
    layout: Layout | None = None,
) -> InputError:
    further = spec.also if isinstance(spec, DataSpec) else []
    tables: list[tuple[TableSpec, str, Layout | None]]
    tables = [(more, f"{path}.also.{position}", layout) for position, more in enumerate(further)]
    if history and history.assets:
        tables.append((history.assets, "history.assets", "register"))
    doubts: list[InputError] = [error]
    for more, place, kind in tables:
        # What is wrong with a table whose kind is not known yet may be no fault once it is.
        with suppress(InputError):
            try:
                read_records(more, environment, place, kind)
            except QuestionsError as doubt:
                doubts.append(doubt)
    return QuestionsError.joined(doubts)


def with_further_tables(first: Records, spec: TableSpec, environment: Environment) -> Records:
    parts, path = [first], first.sources[0].path
    for position, more in enumerate(spec.also if isinstance(spec, DataSpec) else []):
        parts.append(read_records(more, environment, f"{path}.also.{position}", first.layout))
    if len(parts) > 1:
        _ask_of_unnamed_parts(parts)
    records = joined(parts)
    check_zones(records.sources)
    return records


def _ask_of_unnamed_parts(tables: Sequence[Records]) -> None:
    """One file names its parts under a known heading, and another has the same names under one that is not."""
    parts = {name.casefold() for table in tables for name in table.label("part").names}
    for table in tables if len(parts) > 1 else ():
        source = table.sources[0]
        for heading, column in table.others.items() if "part" not in (*table.labels, *source.options.columns) else ():
            names = {text.casefold() for text in texts_of(column.values[:200])} - {""}
            if 2 * len(names & parts) > len(names):
                raise source.question(
                    "ambiguous_column",
                    "This column holds the names of another table's parts.",
                    column=heading,
                    option="columns.part",
                    choices=[
                        source.choice("It is the part", "columns", {"part": heading}),
                        source.choice("These rows concern no part", "columns", {"part": None}),
                    ],
                )


def with_rows(records: Records) -> Records:
    if not len(records):
        source = records.sources[0]
        reasons = "; ".join(f"{len(rows):,} left out: {reason}" for reason, rows in source.left_out)
        raise source.refusal("no_data", f"No row is left to analyse ({reasons})." if reasons else "There are no rows.")
    return records


def read_records(spec: TableSpec, environment: Environment, path: str, layout: Layout | None = None) -> Records:
    """One table, which may have no rows."""
    source = source_of(spec, environment.limits, path)
    table, stored_layout = open_table(spec, source, environment)
    records = convert(recognise(table, source, stored_layout or layout), source)
    if layout:
        records.require(layout)
    return records


def source_of(spec: TableSpec, limits: Limits, path: str) -> Source:
    options = ReadOptions.model_construct(**{name: getattr(spec, name) for name in ReadOptions.model_fields})
    return Source(options, path, limits, FileReading(name=text_of(spec.filename or "") or path, format="rows"))


def open_table(spec: TableSpec, source: Source, environment: Environment) -> tuple[Table, Layout | None]:
    """The cells, and for a dataset the layout that it was stored with."""
    layout = None
    if spec.dataset is not None:
        source.dataset, source.version = spec.dataset, environment.datasets.version(spec.dataset, spec.version)
        source.reading.name = f"{spec.dataset} (version {source.version})"
        table, layout = open_stored(environment.datasets.content(spec.dataset, source.version), source)
    elif spec.rows is not None:
        table = table_of_objects(spec.rows, source)
    else:
        table = _open_file(_decoded(spec.content or "", source), source)
    if not table.columns:
        raise source.refusal("no_data", "There is no table here: it is empty.")
    source.reading.rows = len(table.rows) + sum(len(rows) for _, rows in source.left_out)
    return corrected(table, spec.corrections, source), layout


def open_stored(content: bytes, source: Source) -> tuple[Table, Layout]:
    """Its columns keep the roles that they were stored with, unless the job names others."""
    stored, options = from_stored(content), source.options
    roles = {role: stored.headings.get(role) for role in ROLES[stored.layout] if role not in options.constants}
    updates: dict[str, object] = {"columns": roles | options.columns, "timezone": options.timezone or stored.timezone}
    updates["ages"] = options.ages or stored.ages
    source.unit, source.period = stored.unit, stored.period
    source.options = options.model_copy(update=updates)
    source.reading.format, source.observed_until = "dataset", stored.observed_until
    return stored.table, stored.layout


def _decoded(content: str, source: Source) -> bytes:
    source.limits.require("upload_bytes", len(content) * 3 // 4 - content[-2:].count("="), field=source.path)
    try:
        return base64.b64decode(content.replace("\n", "").replace("\r", ""), validate=True)
    except ValueError:
        raise source.refusal("invalid_value", f"{source.path}.content must be the file's bytes in base64.") from None


def _open_file(content: bytes, source: Source) -> Table:
    """The content tells the format. A name often lies: many an .xls is text."""
    if is_workbook(content):
        return read_workbook(content, source)
    text = decode(content, source)
    del content
    if _JSON.match(text):
        return read_json(text, source)
    return read_html(text, source) if _MARKUP.match(text) else read_delimited(text, source)


def check_size(spec: TableSpec, limits: Limits, path: str = "data") -> None:
    """Refuse at once, without reading a cell, a table that is plainly past a limit."""
    source = source_of(spec, limits, path)
    limits.require("rows", len(spec.rows or ()), field=path)
    content = _decoded(spec.content or "", source)
    if is_workbook(content):
        check_unpacked_size(content, source)
    elif content.count(b"\n") > limits.rows:
        text = decode(content, source)
        if not (_JSON.match(text) or _MARKUP.match(text)):
            check_line_count(text, source)


def check_zones(sources: Sequence[Source]) -> None:
    """Local times cannot be set against times in UTC: one event in both would count twice."""
    local = [source for source in sources if source.has_local_times and not source.in_utc]
    if local and any(source.in_utc for source in sources):
        raise local[0].refusal(
            "ambiguous_timezone",
            "These times have no zone, while those of another table have one. Give theirs with {option}.",
            option="timezone",
        )
