"""The data steps of a form: its tables, how they were read, and what the user has said of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel, ValidationError

from lifebound.errors import InputError
from lifebound_gateway.console.forms import chosen_tables as chosen
from lifebound_gateway.console.forms.chosen_tables import REGISTER, TableJson, files_of, fingerprint
from lifebound_gateway.console.forms.data_fields import (
    DATA_SECTIONS,
    DUTY,
    EVENT,
    EVENTS,
    PERIOD,
    READING,
    UNTOUCHED,
    in_console_words,
)
from lifebound_gateway.console.forms.form import Form, Section, at, fields_in, put
from lifebound_gateway.console.forms.menus import Menus, role_menu
from lifebound_gateway.console.forms.questions import Questions
from lifebound_gateway.console.forms.sheet import Drafts, Sheet, correct
from lifebound_gateway.console.forms.typed_table import rows_to_show
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.problems import Problem, invalid_request, problem_from
from lifebound_jobs.tables.preview import Preview, PreviewRequest, look
from lifebound_jobs.tables.reading import DATED_LAYOUTS, Layout, Totals, file_lines, summary_lines

SHOWN_ROWS = 5
FIRST = "first"
_UNUSED = "unused"
_FOR_EVERY_FILE = ("date_order", "decimal", "timezone", "bad_rows")
_SAID_ELSEWHERE = ("Understood", "Columns", "Other columns", "Words")


class _Kept(BaseModel):
    menus: Menus = Menus()
    sheet: Drafts = Drafts()


class _Memory(BaseModel):
    """What one step tells the next, in a hidden field."""

    table: str = ""
    """A hash, since what was said of one table must not be applied to another."""
    layout: Layout | None = None
    tables: dict[str, _Kept] = {}
    further: list[str] = []
    """The keys of the further tables in use. Answers name them by position."""
    questions: Questions = Questions()
    usual_groups: str = ""
    """The columns that were last ticked for the user, who may have left them so."""


@dataclass
class GivenTable:
    key: str
    spec: TableJson
    kept: _Kept
    holds: str = ""
    """An event for every row, the register, or nothing to use; empty where its own columns say."""
    preview: Preview | None = None

    @property
    def name(self) -> str:
        return str(self.spec.get("filename") or self.spec.get("dataset") or "The table")

    @property
    def prefix(self) -> str:
        """Of its controls' names."""
        return "" if self.key == FIRST else f"{self.key}."


@dataclass
class Intake:
    form: Form
    memory: _Memory
    for_a_job: bool
    """A dataset has no register, and could not keep the reasons for corrections."""
    tables: list[GivenTable] = field(default_factory=list)
    is_new: bool = False
    """Whether the first table has just been chosen."""
    is_earlier: bool = False
    """Whether it is that of the job that the form started from."""
    preview: Preview | None = None
    sheet: Sheet | None = None

    @property
    def has_table(self) -> bool:
        return bool(self.tables)

    @property
    def layout(self) -> Layout | None:
        return self.preview.layout if self.preview else None

    @property
    def is_timed_by_dates(self) -> bool:
        return self.preview is not None and self.layout in DATED_LAYOUTS and "meter" not in self.preview.file.columns

    @property
    def totals(self) -> Totals | None:
        return self.preview.reading.totals if self.preview and self.preview.reading else None

    @property
    def has_no_failure(self) -> bool:
        return self.totals is not None and self.totals.failures + self.totals.unknown_age_failures == 0

    @property
    def unit(self) -> str:
        read = self.totals.unit if self.totals else None
        return self.form["unit"].strip() or read or ("hours" if self.is_timed_by_dates else "")

    @property
    def sections(self) -> list[Section]:
        # With several files, each one's event is chosen beside it.
        reading = [each for each in READING.fields if each is not EVENT or len(self.tables) < 2]
        units = replace(PERIOD, fields=(*PERIOD.fields, DUTY))
        dated = {"history": DATA_SECTIONS[:-1], "units": (units,)}.get(self.memory.layout or "", ())
        return [*dated, replace(READING, fields=reading)]

    @property
    def summary(self) -> list[tuple[str, str]]:
        if self.preview is None:
            return []
        lines = summary_lines(self.preview.reading) or file_lines(self.preview.file)
        return [line for line in lines if line[0] not in _SAID_ELSEWHERE]

    @property
    def warnings(self) -> list[str]:
        return in_console_words(self.preview.warnings if self.preview else ())

    @property
    def obstacle(self) -> str:
        """Why the table cannot be read yet. It heads the step, even if it also stands beside a folded option."""
        return next((text for path, text in self.form.errors.items() if path.startswith(("data", "history"))), "")

    @property
    def role_menu(self) -> dict[str, dict[str, str]]:
        return role_menu(self.layout)

    @property
    def typed_rows(self) -> int:
        return rows_to_show(self.form)

    @property
    def further_controls(self) -> list[str]:
        return chosen.further_controls(self.form)

    def files(self, control: str) -> list[tuple[str, str]]:
        """The name of each, and its content if that is small enough for the page to carry."""
        held = [(each["filename"], each["content"]) for each in files_of(self.form, control)]
        return [(name, content * (len(content) <= chosen.LARGEST_CARRIED_FILE)) for name, content in held]

    def holdings(self, table: GivenTable) -> dict[str, str]:
        choices = {"": "What its columns say"} | (EVENTS if self.memory.layout in ("history", None) else {})
        choices.setdefault(table.holds, table.holds.capitalize())
        register = {REGISTER: "The asset register"} if self.for_a_job else {}
        return choices if table.key == FIRST else choices | register | {_UNUSED: "Nothing: leave this file out"}

    def blame(self, problem: Problem, sections: list[Section], *, otherwise: str = "") -> None:
        """A refusal that offers choices is asked as questions. Any other stands beside its field."""
        if any(question.choices for question in problem.questions or ()):
            self.memory.questions.asked = problem.questions or []
            self.form.errors["questions"] = problem.detail
        else:
            self.form.blame(problem, [*sections, *self.sections], otherwise=otherwise)


def take_in(
    form: Form,
    job: dict[str, Any],
    environment: Environment,
    earlier: Mapping[str, Any] = {},
    *,
    for_a_job: bool = True,
) -> Intake:
    """Write the chosen tables and their options into ``job``, as ``data`` and ``history``, and look at them."""
    intake = Intake(form, _remembered(form), for_a_job)
    specs, intake.is_earlier = chosen.chosen_tables(form, job.pop("data", None))
    if not (specs and intake.is_earlier):
        earlier = {}
        job.pop("history", None)
    if not specs:
        return intake
    if lost := chosen.lost_files(form):
        form.errors["data"] = f"Choose {', '.join(lost)} again: the page cannot keep so large a file."
        intake.tables = [GivenTable(FIRST, specs[0], _Kept())]
        return intake
    try:
        _arrange(intake, specs, environment)
        _write_options(intake, job, earlier)
        _write_corrections(intake, job, environment)
        _look(intake, job, environment)
    except InputError as error:
        intake.blame(problem_from(error), [], otherwise="data")
    if intake.layout not in (*DATED_LAYOUTS, None) and not earlier:
        job.pop("history", None)
    return intake


def _remembered(form: Form) -> _Memory:
    try:
        return _Memory.model_validate_json(form["memory"] or "{}")
    except ValidationError:
        return _Memory()


def _arrange(intake: Intake, specs: list[TableJson], environment: Environment) -> None:
    form = intake.form
    if len(specs) > 1 and form["source"] in ("", "file"):
        # Files that are dropped together come in any order.
        first = next((spec for spec in specs if not _is_a_register(spec, environment)), specs[0])
        specs.sort(key=lambda spec: spec is not first)
    if (identity := chosen.identity(form, specs[0])) != intake.memory.table:
        intake.is_new, intake.memory = True, _Memory(table=identity)
        if not intake.is_earlier:
            form.typed |= {each.path: each.default for each in fields_in(DATA_SECTIONS)}
    for key, spec in ({FIRST: specs[0]} | {fingerprint(spec): spec for spec in specs[1:] if spec != specs[0]}).items():
        table = GivenTable(key, spec, intake.memory.tables.setdefault(key, _Kept()))
        table.kept.menus.take(form, table.prefix)
        if key == FIRST:
            table.holds = form[EVENT.path]
        elif f"{key}.holds" in form.typed:
            table.holds = form[f"{key}.holds"]
        else:
            is_register = intake.for_a_job and _is_a_register(spec, environment)
            table.holds = at(spec, "constants.event") or REGISTER * is_register
        intake.tables.append(table)


def _is_a_register(spec: TableJson, environment: Environment) -> bool:
    """A file as it came, with a row for each asset and nothing that happened to it."""
    if spec.keys() != {"content", "filename"}:
        return False
    try:
        alone = look_at({"data": spec}, environment)
        if alone.problem is None or {column.role for column in alone.columns} & {"date", "status", "event"}:
            return False
        listed = look_at({"data": spec, "layout": "register"}, environment)
    except InputError:
        return False
    return any(column.role == "asset" and column.distinct == listed.file.rows for column in listed.columns)


def _write_options(intake: Intake, job: dict[str, Any], earlier: Mapping[str, Any]) -> None:
    """Answers go in first, so that a menu or a field that is changed afterwards has the last word."""
    form, memory, (first, *others) = intake.form, intake.memory, intake.tables
    further = [table for table in others if table.holds not in (REGISTER, _UNUSED)]
    for table in further:
        if table.holds in ("", *EVENTS):
            put(table.spec, "constants.event", table.holds or None)
    job["data"] = first.spec | ({"also": [table.spec for table in further]} if further else {})
    registers = [*files_of(form, REGISTER), *(table.spec for table in others if table.holds == REGISTER)]
    if len(registers) > 1:
        form.errors["data"] = "Only one file can be the asset register."
    if registers:
        put(job, "history.assets", registers[0])
    places = {"data": first} | {f"data.also.{index}": table for index, table in enumerate(further)}
    for choice in memory.questions.take(form):
        path, _, option = choice.field.rpartition(".")
        if option == "columns" and path in places and isinstance(choice.value, dict):
            menus = places[path].kept.menus
            menus.columns = {role: heading for role, heading in menus.columns.items() if role not in choice.value}
    keys = [table.key for table in further]
    if keys[: len(memory.further)] != memory.further:
        memory.questions.answers = [each for each in memory.questions.answers if ".also." not in each.choice.field]
    memory.further = keys
    memory.questions.write_into(job)
    form.fill(job, DATA_SECTIONS, earlier or UNTOUCHED)
    for table, spec in zip((first, *further), (job["data"], *job["data"].get("also", ())), strict=False):
        table.spec = spec
        table.kept.menus.write_into(spec)
        for name in _FOR_EVERY_FILE:
            if (value := job["data"].get(name)) not in (None, at(earlier, f"data.{name}")):
                spec.setdefault(name, value)
    for table in others:
        if table.holds == REGISTER and table.spec is registers[0]:
            table.spec = job["history"]["assets"]
            table.kept.menus.write_into(table.spec)


def _write_corrections(intake: Intake, job: dict[str, Any], environment: Environment) -> None:
    form = intake.form
    also = job["data"].pop("also", None)
    for table in intake.tables if intake.for_a_job else ():
        is_open = table.key == form["sheet"]
        if table.holds != _UNUSED:
            sheet = correct(form, table.spec, table.kept.sheet, environment, key=table.key, is_open=is_open)
            if sheet and (intake.sheet is None or not is_open):
                intake.sheet = sheet
    if intake.sheet:
        form.typed["sheet"] = intake.sheet.of.split()[0]
    put(job, "data.also", also)
    intake.tables[0].spec = job["data"]


def look_at(request: Mapping[str, Any], environment: Environment) -> Preview:
    try:
        return look(PreviewRequest.model_validate({**request, "shown_rows": SHOWN_ROWS}), environment).preview
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None


def _look(intake: Intake, job: Mapping[str, Any], environment: Environment) -> None:
    first, *others = intake.tables
    intake.preview = first.preview = preview = look_at(
        {name: job[name] for name in ("data", "history", "unit") if name in job}, environment
    )
    intake.memory.layout = preview.layout or intake.memory.layout
    if preview.problem:
        intake.blame(preview.problem, [], otherwise="data")
    for table in others:
        if table.holds != _UNUSED:
            layout = "register" if table.holds == REGISTER else preview.layout
            table.preview = look_at({"data": table.spec, "layout": layout}, environment)
    for table in intake.tables:
        if table.preview:
            table.kept.menus.show(table.preview, table.spec)
