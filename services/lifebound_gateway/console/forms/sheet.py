"""The data sheet: a table's rows, to change, leave out or add to. Each change is a correction with its reason."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ValidationError

from lifebound.errors import InputError
from lifebound_gateway.console.forms.chosen_tables import TableJson, fingerprint
from lifebound_gateway.console.forms.form import Form, put
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.tables.cells import Table, counted, text_of
from lifebound_jobs.tables.loading import open_table, source_of
from lifebound_jobs.tables.spec import TableSpec

MOST_ROWS = 25
MOST_CELLS = 400
"""A signed-in form without scripts may have 1,000 fields."""
_MOST_LISTED_PAGES = 400
_NUMBERING = ("content", "rows", "dataset", "sheet", "header_row", "separator", "encoding")
"""What a row's number and cells depend on."""
_NEW = "new"
_NO_REASON_YET = "(none yet)"


class Draft(BaseModel):
    """A correction that may still lack its reason."""

    row: int | None = None
    cells: dict[str, str] | None = None
    reason: str = ""


class Drafts(BaseModel):
    numbering: str = ""
    """A hash, since the corrections of one table must not be applied to another."""
    version: int | None = None
    drafts: list[Draft] = []


@dataclass(frozen=True)
class SheetRow:
    key: str
    number: int | None
    """None for a row that is added."""
    original: list[str]
    cells: list[str]
    left_out: bool
    reason: str


@dataclass(frozen=True)
class Sheet:
    of: str
    headings: list[str]
    rows: list[SheetRow]
    start: int
    pages: dict[str, str]
    """Each page's first row, to its title. Empty where there are too many to list."""
    total: int


def correct(
    form: Form, table: TableJson, kept: Drafts, environment: Environment, *, key: str, is_open: bool
) -> Sheet | None:
    """Take what was typed on this table's sheet, and write all its corrections into ``table``."""
    earlier = table.pop("corrections", [])
    if "dataset" in table and not kept.drafts:
        kept.version = table.get("version") or environment.datasets.version(table["dataset"], None)
    if not kept.numbering:
        kept.drafts = [Draft.model_validate(each) for each in earlier]
    if not (is_open or kept.drafts or form["sheet.of"].startswith(f"{key} ")):
        return None
    # Rows are numbered within one version, so a dataset that is being corrected stays at that version.
    pinned = table | ({"version": kept.version} if "dataset" in table else {})
    numbering = fingerprint([kept.version, *map(table.get, _NUMBERING)])
    if kept.numbering not in ("", numbering) and kept.drafts:
        lost = counted(len(kept.drafts), "correction")
        form.errors["sheet"] = f"The table's rows have changed, so the sheet has dropped its {lost}. Check it again."
        kept.drafts = []
    kept.numbering, of = numbering, f"{key} {numbering}"
    original = _original(pinned, environment) if is_open or form["sheet.of"] == of or _lacks_reasons(kept) else None
    if original and form["sheet.of"] == of:
        kept.drafts = _taken(form, original, kept.drafts)
    if kept.drafts:
        drafts = [
            each.model_dump(exclude_none=True) | {"reason": each.reason or _NO_REASON_YET} for each in kept.drafts
        ]
        put(table, "version", pinned.get("version"))
        put(table, "corrections", drafts)
    if not (original and (is_open or _lacks_reasons(kept))):
        return None
    sheet = _sheet(of, original, kept.drafts, form["sheet.row"].strip())
    for row in sheet.rows:
        if (row.left_out or row.cells != row.original) and not row.reason:
            form.errors[f"why.{row.key}"] = "Give the reason. The report prints it."
    return sheet


def _lacks_reasons(kept: Drafts) -> bool:
    return not all(draft.reason for draft in kept.drafts)


def _original(table: TableJson, environment: Environment) -> Table | None:
    try:
        spec = TableSpec.model_validate(table)
        return open_table(spec, source_of(spec, environment.limits, "data"), environment)[0]
    except (InputError, ValidationError):  # The look at the table reports it.
        return None


def _cells(table: Table, place: int | None) -> list[str]:
    return ["" if place is None else text_of(column.cell(place)) for column in table.columns]


def _taken(form: Form, table: Table, drafts: list[Draft]) -> list[Draft]:
    """The rows that were on the page are as it says. Added rows are always on it."""
    shown = [name.removeprefix("why.") for name in form.typed if name.startswith("why.")]
    found = [draft for draft in drafts if draft.row is not None and str(draft.row) not in shown]
    added = []
    for key in shown:
        places = np.flatnonzero(table.rows == int(key[:10])).tolist() if key.isdecimal() else []
        before = _cells(table, next(iter(places), None))
        typed = [text_of(form.typed.get(f"cell.{key}.{index}", cell)) for index, cell in enumerate(before)]
        cells = {name: new for name, old, new in zip(table.headings, before, typed, strict=True) if new != old}
        left_out, reason = bool(form[f"out.{key}"]), form[f"why.{key}"].strip()
        if places and (left_out or cells):
            found.append(Draft(row=int(table.rows[places[0]]), cells=None if left_out else cells, reason=reason))
        elif key.startswith(_NEW) and cells:
            added.append(Draft(cells=cells, reason=reason))
    return [*sorted(found, key=lambda draft: draft.row or 0), *added]


def _sheet(of: str, table: Table, drafts: list[Draft], wanted: str) -> Sheet:
    size, total = max(1, min(MOST_ROWS, MOST_CELLS // (len(table.columns) + 2))), len(table.rows)
    place = int(np.searchsorted(table.rows, int(wanted[:10]))) if wanted.isdecimal() else 0
    first = max(0, min(place, total - 1)) // size * size
    by_row = {draft.row: draft for draft in drafts}
    unexplained = np.isin(table.rows, [draft.row for draft in drafts if draft.row and not draft.reason])

    def row(key: str, place: int | None, draft: Draft | None) -> SheetRow:
        before, changes = _cells(table, place), (draft and draft.cells) or {}
        after = [changes.get(heading, cell) for heading, cell in zip(table.headings, before, strict=True)]
        number = None if place is None else int(table.rows[place])
        return SheetRow(key, number, before, after, bool(draft and draft.cells is None), draft.reason if draft else "")

    places = sorted({*range(first, min(total, first + size)), *np.flatnonzero(unexplained).tolist()})
    rows = [row(str(table.rows[place]), place, by_row.get(int(table.rows[place]))) for place in places]
    added = [*(draft for draft in drafts if draft.row is None), None]
    rows += [row(f"{_NEW}{index}", None, draft) for index, draft in enumerate(added)]
    starts = range(0, total, size) if total <= size * _MOST_LISTED_PAGES else ()
    pages = {str(table.rows[at]): f"{table.rows[at]:,} to {table.rows[min(at + size, total) - 1]:,}" for at in starts}
    return Sheet(of, table.headings, rows, int(table.rows[first]) if total else 0, pages, total)
