"""The data steps of a form: where the table comes from, how it was read, and the user's corrections.

The gateway keeps nothing between two steps, so any gateway can answer the next. The browser sends the file again.
"""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ValidationError

from lifebound.errors import InputError
from lifebound_gateway.console.forms.entries import CHOICE, PERCENT, TEXT, WORDS, pairs_of
from lifebound_gateway.console.forms.form import Field, Form, Section, at, fields_in, labels_of, put
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.problems import invalid_request, problem_from
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.presentation.options import for_form
from lifebound_jobs.tables.preview import Preview, PreviewRequest, look
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout, file_lines, summary_lines
from lifebound_jobs.tables.recognition import ROLES
from lifebound_jobs.tables.records import WORD_ROLES
from lifebound_jobs.tables.spec import HistoryOptions, ReadOptions

LARGEST_CARRIED_FILE = 900_000
"""In base64. A page without scripts must carry the file in a field, and a signed-in form's field holds 1 MiB."""
SHOWN_ROWS = 5
FILE, REGISTER = "file", "register"

ROLE_NAMES = {
    "time": "Age or time",
    "lower": "Failed after",
    "upper": "Failed before",
    "entry": "Age at entry",
    "mode": "Failure mode",
    "installed": "Date installed",
    "retired": "Date retired",
    "id": "Order number",
}
"""Those that do not speak for themselves."""


def _either(path: str, label: str, unset: str, choices: Mapping[str, str]) -> Field:
    return Field(path, label, CHOICE, choices={"": unset, **choices})


_DATE_ORDERS = {"dmy": "Day first (dmy)", "mdy": "Month first (mdy)", "ymd": "Year first (ymd)"}
_BAD_ROWS = {"refuse": "Stop, and say why", "skip": "Leave out, and report"}
_UNKNOWN_AGES = {"leave_out": "Leave out of life fits", "new": "Take as new"}
_PARTS = {"all": "Every part in the log", "logged": "Only its logged parts"}
_FILTER_HELP = "Column = value; value. A * stands for any text."

READING = Section(
    "Reading options and row filters",
    (
        _either("data.date_order", "Date order", "From the dates", _DATE_ORDERS),
        _either("data.decimal", "Decimal mark", "From the numbers", {".": "Point: 1.5", ",": "Comma: 1,5"}),
        Field("data.timezone", "Time zone", TEXT, placeholder="Europe/Paris"),
        Field("data.bad_rows", "Unreadable rows", CHOICE, default="refuse", choices=_BAD_ROWS),
        Field("data.sheet", "Sheet", TEXT, placeholder="automatic"),
        Field("data.header_row", "Row of headings", help="0 if there is none.", placeholder="automatic"),
        Field("data.separator", "Separator", TEXT, placeholder="automatic"),
        Field("data.encoding", "Encoding", TEXT, placeholder="automatic"),
        Field("data.keep", "Keep only rows where", pairs_of(WORDS), _FILTER_HELP, placeholder="Model = Pump A"),
        Field("data.drop", "Leave out rows where", pairs_of(WORDS), _FILTER_HELP, placeholder="Status = Cancelled"),
        _either("data.constants.status", "Status of every row", "From its column", {"failure": "Failure"}),
        _either("data.constants.event", "Event of every row", "From its column", {"failure": "Failure"}),
        Field("data.constants.asset", "Asset of every row", TEXT, placeholder="from its column"),
    ),
    folded=True,
)
PERIOD = Section(
    "The period that the log covers",
    (
        Field("history.observed_from", "Observed from", TEXT, "Since when the log is complete.", "", "YYYY-MM-DD"),
        Field("history.observed_until", "Observed until", TEXT, "By default, the log's end.", "", "YYYY-MM-DD"),
    ),
)
HISTORY = Section(
    "Asset register, duty and duplicates",
    (
        Field(
            "history.merge_within", "Merge events within", help="Hours. Several orders may be one failure.", default="0"
        ),
        Field("history.duty", "Duty", PERCENT, "The share of the time in operation.", placeholder="100"),
        Field("history.silent_days", "Retire after a silence of", help="Days with no row.", placeholder="never"),
        Field("history.unknown_age", "Lives with no known start", CHOICE, default="leave_out", choices=_UNKNOWN_AGES),
        Field("history.parts", "An asset has", CHOICE, default="all", choices=_PARTS),
    ),
    folded=True,
)


DATA_SECTIONS = (PERIOD, HISTORY, READING)
DATA_LABELS = labels_of(DATA_SECTIONS)


_UNTOUCHED = {"data": ReadOptions().model_dump(), "history": HistoryOptions().model_dump()}
"""Options left at their defaults stay out of the job, which the report quotes."""


def in_console_words(warnings: Iterable[Advice]) -> list[str]:
    """With the reading options called by their labels."""
    return [in_data_words(warning.message) for warning in warnings]


def in_data_words(message: str) -> str:
    return for_form(message, DATA_LABELS)


class _Memory(BaseModel):
    """What one step tells the next, in a hidden field."""

    table: str = ""
    """A hash, since corrections to one table must not be applied to another."""
    layout: Layout | None = None
    columns: dict[str, str | None] = {}
    words: dict[str, str] = {}
    shown_roles: list[tuple[str, str]] = []
    """Each heading and the role that its menu showed. Only a menu that was changed makes a correction."""
    shown_words: list[tuple[str, str]] = []

    def take_corrections(self, form: Form) -> None:
        for index, (heading, shown) in enumerate(self.shown_roles):
            if (chosen := form.typed.get(f"role.{index}", shown)) != shown:
                if shown and self.columns.get(shown, heading) == heading:
                    self.columns[shown] = None
                if chosen:
                    self.columns[chosen] = heading
        for index, (word, shown) in enumerate(self.shown_words):
            if (chosen := form.typed.get(f"word.{index}", shown)) and chosen != shown:
                self.words[word] = chosen


@dataclass
class Intake:
    form: Form
    memory: _Memory
    has_table: bool = False
    is_new: bool = False
    """Whether this table has just been chosen."""
    preview: Preview | None = None

    @property
    def layout(self) -> Layout | None:
        return self.preview.layout if self.preview else None

    @property
    def is_timed_by_dates(self) -> bool:
        return self.preview is not None and self.layout == "history" and "meter" not in self.preview.file.columns

    @property
    def sections(self) -> list[Section]:
        return list(DATA_SECTIONS) if self.memory.layout == "history" else [READING]

    @property
    def summary(self) -> list[tuple[str, str]]:
        """Without what the menus show."""
        if self.preview is None:
            return []
        lines = summary_lines(self.preview.reading) or file_lines(self.preview.file)
        return [line for line in lines if line[0] not in ("Columns", "Other columns", "Words")]

    @property
    def warnings(self) -> list[str]:
        return in_console_words(self.preview.warnings if self.preview else ())

    @property
    def obstacle(self) -> str:
        """Why the table cannot be read yet. It heads the step, even if it also stands beside a folded option."""
        return next((text for path, text in self.form.errors.items() if path.startswith(("data", "history"))), "")

    @property
    def role_menu(self) -> dict[str, dict[str, str]]:
        """This layout's roles, then the others', since choosing one of those changes the layout."""
        menu: dict[str, dict[str, str]] = {}
        for layout in sorted(ROLES, key=lambda layout: layout != self.layout):
            taken = {role for roles in menu.values() for role in roles}
            if roles := [role for role in ROLES[layout] if role not in taken]:
                names = {str(role): ROLE_NAMES.get(role, role.replace("_", " ").capitalize()) for role in roles}
                menu[f"In {LAYOUT_NAMES[layout]}"] = names
        return menu

    def carried(self, name: str) -> bool:
        return 0 < len(self.form[f"{name}.content"]) <= LARGEST_CARRIED_FILE


def take_in(form: Form, job: dict[str, Any], environment: Environment, earlier: Mapping[str, Any] = {}) -> Intake:
    """Write the chosen table and its options into ``job``, as ``data`` and ``history``, and look at it."""
    intake = Intake(form, _remembered(form))
    table = _chosen_table(form, job)
    if table is None:
        job.pop("data", None)
        job.pop("history", None)
        return intake
    intake.has_table = True
    if form["source"] != "job":
        job["data"], earlier = table, {}
        job.pop("history", None)
    _correct(intake, job, table)
    form.fill(job, DATA_SECTIONS, earlier or _UNTOUCHED)
    if register := _chosen_file(form, REGISTER):
        put(job, "history.assets", register)
    _look(intake, job, environment)
    if intake.layout not in ("history", None) and not earlier:
        job.pop("history", None)
    return intake


def _remembered(form: Form) -> _Memory:
    try:
        return _Memory.model_validate_json(form["memory"] or "{}")
    except ValidationError:
        return _Memory()


def _chosen_file(form: Form, name: str) -> dict[str, str] | None:
    if name in form.files:
        filename, content = form.files.pop(name)
        form.typed |= {f"{name}.name": filename, f"{name}.content": base64.b64encode(content).decode()}
    elif not form[f"{name}.content"]:
        return None
    return {"content": form[f"{name}.content"], "filename": form[f"{name}.name"]}


def _chosen_table(form: Form, job: Mapping[str, Any]) -> dict[str, Any] | None:
    match form["source"]:
        case "job":
            return job.get("data")
        case "dataset":
            return {"dataset": form["dataset"]} if form["dataset"] else None
        case "paste" if form["pasted"].strip():
            return {"content": base64.b64encode(form["pasted"].encode()).decode(), "filename": "Pasted table"}
        case "file" | "":
            return _chosen_file(form, FILE)
    return None


def _correct(intake: Intake, job: dict[str, Any], table: Mapping[str, Any]) -> None:
    form = intake.form
    # Mending a cell of a pasted table does not make it another table.
    identity = form["pasted"].strip().partition("\n")[0] if form["source"] == "paste" else table
    fingerprint = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
    if fingerprint == intake.memory.table:
        intake.memory.take_corrections(form)
    else:
        intake.is_new, intake.memory = True, _Memory(table=fingerprint, columns=table.get("columns", {}))
        if form["source"] != "job":
            form.typed |= {field.path: field.default for field in fields_in(DATA_SECTIONS)}
    put(job, "data.columns", intake.memory.columns or None)
    if intake.memory.words:
        # The reader takes "status" for whichever of status and event the table has.
        put(job, "data.values.status", (at(job, "data.values.status") or {}) | intake.memory.words)


def look_at(request: Mapping[str, Any], environment: Environment) -> Preview:
    try:
        return look(PreviewRequest.model_validate({**request, "shown_rows": SHOWN_ROWS}), environment).preview
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None


def _look(intake: Intake, job: Mapping[str, Any], environment: Environment) -> None:
    request = {name: job[name] for name in ("data", "history", "unit") if name in job}
    try:
        intake.preview = preview = look_at(request, environment)
    except InputError as error:
        intake.form.blame(problem_from(error), intake.sections, otherwise="data")
        return
    memory = intake.memory
    memory.layout = preview.layout or memory.layout
    if preview.problem:
        intake.form.blame(preview.problem, intake.sections, otherwise="data")
    corrected = {heading: role for role, heading in memory.columns.items()}
    memory.shown_roles = [
        (column.heading, corrected.get(column.heading, column.role or "")) for column in preview.columns
    ]
    words = next((column.values for column in preview.columns if column.role in WORD_ROLES), [])
    memory.shown_words = [(word, memory.words.get(word, preview.file.words.get(word, ""))) for word in words]
