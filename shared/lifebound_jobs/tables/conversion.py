"""A table's cells to typed values, by the roles of its columns."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Flags, Floats
from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import Column, Labels, Table, counted, listed, quoted, text_of
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.meanings import Words, meaning_given
from lifebound_jobs.tables.measuring import AGE_ROLES, measure
from lifebound_jobs.tables.records import DATE_ROLES, LABEL_ROLES, NUMBER_ROLES, WORD_ROLES, Records
from lifebound_jobs.tables.reshaping import reshape
from lifebound_jobs.tables.reshaping.outline import filled_down
from lifebound_jobs.tables.roles import Roles
from lifebound_jobs.tables.selection import filtered_by_user, named, select_rows, translator
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.dates import parse_dates
from lifebound_jobs.tables.values.numbers import decimal_mark, parse_numbers
from lifebound_jobs.tables.values.units import HOUR, unit_in

_MANY = 0.2
_LEAVE_CELLS_READ = ("ambiguous_count", "malformed_row", "incomplete_rows")
"""With only these questions open, the rows can be looked at for more."""


def convert(roles: Roles, source: Source) -> Records:
    """Raises with all the open questions, those of the earlier steps included."""
    with source.keeping_doubts():
        roles = filled_down(roles, source)
        kept = select_rows(roles, source)
        conversion = _Conversion(roles, source, kept)
        records = conversion.records(_withdrawn(roles, kept))
        if conversion.is_read:
            _keep_period(roles, kept, source)
            records = reshape(records, conversion.event_words)
    source.settle()
    return records


def _withdrawn(roles: Roles, kept: Flags) -> frozenset[tuple[str, str]]:
    if "id" not in roles.columns or kept.all():
        return frozenset()
    orders = roles.columns["id"].take(~kept).labels().texts()
    sites = roles.columns["site"].take(~kept).labels().texts() if "site" in roles.columns else [""] * len(orders)
    return frozenset(zip(sites, orders, strict=True))


def _keep_period(roles: Roles, kept: Flags, source: Source) -> None:
    """Rows that a filter leaves out still show how long the log runs, unless the filter is on the dates."""
    if roles.layout not in ("history", "units") or not len(rows := filtered_by_user(roles, source)):
        return
    dropped, moments = np.isin(roles.table.rows, rows) & ~kept, [np.array(source.period or ())]
    for role in ("date",) if roles.layout == "history" else ("installed", "failed_on", "removed_on", "last_seen"):
        if role in roles.columns:
            aside = replace(source, reading=deepcopy(source.reading), warnings=[], doubts=[])
            times = roles.columns["time_of_day"].take(dropped) if "time_of_day" in roles.columns else None
            with aside.keeping_doubts():
                column = roles.columns[role].take(dropped)
                moments.append(parse_dates(column, roles.table.rows[dropped], aside, times)[0])
    if len(known := (dates := np.concatenate(moments))[~np.isnan(dates)]):
        source.period = float(known.min()), float(known.max())


class _Conversion:
    def __init__(self, roles: Roles, source: Source, kept: Flags) -> None:
        self.source, self.layout = source, roles.layout
        self.headings = {role: column.heading for role, column in roles.columns.items()}
        self.words: dict[str, dict[str, str]] = {}
        for name, words in source.options.values.items():
            # A table has a status or an event, and either name stands for whichever it has.
            own = [heading for role, heading in self.headings.items() if role in WORD_ROLES and name in WORD_ROLES]
            if own or not (name in WORD_ROLES and source.doubts):
                heading = own[0] if own else named(name, roles, source, "values").heading
                self.words[heading] = self.words.get(heading, {}) | words
        self.table: Table = roles.table.take(kept)
        self.columns = {column.heading: column for column in self.table.columns}
        self.readable = np.full(len(self.table.rows), True)
        self.ignored = self.survivors = ~self.readable
        self.units = np.ones(len(self.readable))
        self.event_words: Words | None = None

    @property
    def is_read(self) -> bool:
        return all(doubt.code in _LEAVE_CELLS_READ for doubt in self.source.doubts)

    def records(self, withdrawn: frozenset[tuple[str, str]]) -> Records:
        constants = {str(role): text for role, text in self.source.options.constants.items()}
        point = self._decimal_mark()
        if "count" in self.headings and self.layout != "history":
            self.units = np.nan_to_num(parse_numbers(self._column("count"), point)[0], nan=1, posinf=1)
        labels = {role: self._meanings(role) for role in WORD_ROLES if role in self.headings or role in constants}
        labels |= {role: self._labels(role) for role in LABEL_ROLES if role in self.headings}
        labels |= {
            role: Labels.constant(constants[role], len(self.readable)) for role in LABEL_ROLES if role in constants
        }
        numbers, unit = self._numbers(point, labels)
        numbers |= self._all_dates()
        if self.layout in ("life", "units"):
            self._leave_out(self.ignored, "ignored status")
        if self.layout == "units" and "installed" in numbers and self.is_read:
            message = "gives no date of installation, so the unit's age is unknown. Mend it"
            self.reject(np.isnan(numbers["installed"]), "installed", "invalid_date", "no installation date", message)
        if self.layout in ("history", "register") and self.is_read:
            self._ask_if_many(labels["asset"].codes == 0, "asset", labels.get("event"))
            self._leave_out(labels["asset"].codes == 0, "no asset", "rows_without_asset")
        if self.layout == "history" and self.is_read:
            labels["event"] = self._events(labels.get("event"), numbers)
        used = {heading for role, heading in self.headings.items() if role != "id"}
        others = {heading: self._renamed(heading) for heading in self.columns if heading not in used}
        records = Records(
            layout=self.layout,
            numbers=numbers,
            labels=labels,
            others=others,
            headings={role: self.headings.get(role, role) for role in (*numbers, *labels, *self.headings)},
            sources=[self.source],
            file=np.zeros(len(self.readable), dtype=np.int64),
            row=self.table.rows,
            withdrawn=withdrawn,
            unit=unit,
        )
        if self.event_words and not self.readable.all():
            self.event_words.column = self.event_words.column.take(self.readable)
        return records if self.readable.all() else records.take(self.readable)

    def _events(self, events: Labels | None, numbers: dict[str, Floats]) -> Labels:
        """An asset with no failure to date still has a row in some logs, which says when it was installed."""
        clock = "date" if "date" in numbers else "meter"
        undated = np.isnan(numbers[clock])
        if events is None:
            self.source.note(f"Every row with a date in {quoted(self.headings['date'])} is a failure.")
            events = Labels.constant("failure", len(undated))
        elif "event" in self.headings:
            undated = undated & self.ignored
        if clock == "date" and "installed" in numbers and ideas_of(self.headings["date"]) & Idea.FAIL:
            idle = undated & ~np.isnan(numbers["installed"])
            numbers["date"] = np.where(idle, numbers["installed"], numbers["date"])
            events = events.changed(idle, "installed")
        if "event" in self.headings or "event" in self.source.options.constants:
            self._ask_if_many(np.isnan(numbers[clock]), clock, events)
        self._leave_out(np.isnan(numbers[clock]), f"no {clock}", "rows_without_date")
        return events

    def _ask_if_many(self, empty: Flags, role: str, events: Labels | None) -> None:
        """Every log has the odd order with no asset or no date. Many such failures would change the answer."""
        failures = events.are("failure") if events else np.full(len(empty), self.layout == "history")
        lost, source = empty & failures & self.readable, self.source
        if lost.sum() < max(2, _MANY * failures.sum()) or source.options.bad_rows == "skip" or source.path == "source":
            return
        heading = self.headings[role]
        source.ask(
            "incomplete_rows",
            f"{lost.sum():,} of the {failures.sum():,} failures have no {role}.",
            rows=self.table.rows[lost],
            column=heading,
            option="fill_down",
            choices=[
                source.choice("An empty cell repeats the one above it", "fill_down", [heading]),
                source.choice("These failures do not belong in the analysis", "bad_rows", "skip"),
            ],
        )

    def _renamed(self, heading: str) -> Column:
        column = self.columns[heading]
        if heading not in self.words:
            return column
        translate = translator(self.words[heading], column, self.source, "values")
        values = [value if (new := translate(text_of(value))) is None else new for value in column.values]
        return Column(heading, values, column.codes)

    def _column(self, role: str) -> Column:
        """A column that is also the status or the event keeps its own words in its other role."""
        heading = self.headings[role]
        shared = any(self.headings.get(other) == heading for other in WORD_ROLES)
        return self.columns[heading] if shared else self._renamed(heading)

    def _labels(self, role: str) -> Labels:
        labels, respelt = self._column(role).labels().unified()
        if respelt:
            self.source.note(f"In {quoted(self.headings[role])}, letter case was disregarded: {listed(respelt, 3)}.")
        if role == "mode" and self.headings[role] == self.headings.get("status"):
            return labels.changed(self.survivors, "")
        return labels

    def _meanings(self, role: str) -> Labels:
        if role in self.headings:
            labels = self._translated(role, self.columns[self.headings[role]])
        else:
            word = next(text for name, text in self.source.options.constants.items() if name == role)
            labels = Labels.constant(meaning_given(role, word, self.source, f"constants.{role}"), len(self.readable))
            self.source.note(f"Every row's {role} is {labels.names[1]}.")
        self.ignored, self.survivors = labels.are("ignore"), labels.are("suspension")
        return labels

    def _translated(self, role: str, column: Column) -> Labels:
        of_causes = role == "status" and self.headings.get("mode") == column.heading
        words = Words(role, column, self.words.get(column.heading, {}), self.source, of_causes=of_causes)
        self.event_words = words if role == "event" else None
        unknown = words.labels.codes == 0
        if role == "status" and ("failed_on" in self.headings or "upper" in self.headings):
            # Another column says how such a life ended.
            unknown &= ~column.where(lambda text: not text)
        elif self.layout == "units":
            ends = [self.columns[self.headings[end]] for end in ("removed_on", "last_seen") if end in self.headings]
            unknown &= np.logical_or.reduce([each.where(bool) for each in (column, *ends)])
        if words.are_codes:
            message = f"The heading does not say which of {listed(words.unknown)} is a failure."
            about = {"rows": self.table.rows[:1], "column": column.heading, "option": f"values.{role}"}
            self.source.ask("ambiguous_status", message, **about, choices=list(words.code_choices()))
        elif role == "event" and words.name_what_failed and unknown.any():
            message = f"{listed(words.unknown, 5)} are no events that Lifebound knows."
            about = {"rows": self.table.rows[:1], "column": column.heading, "option": f"values.{role}"}
            self.source.ask("unknown_event", message, **about, choices=words.naming_choices())
        elif self.source.options.bad_rows == "skip":
            self._leave_out(unknown, f"unknown {role}", "rows_skipped")
        else:
            for word, rows, rest in words.each_unknown(unknown) if unknown.any() else ():
                message = (
                    f"{quoted(word) if word else 'An empty cell'} is no {role} that Lifebound knows "
                    f"({self._extent(rows)}).{rest}"
                )
                about = {"rows": self.table.rows[rows], "column": column.heading, "option": f"values.{role}"}
                self.source.ask(f"unknown_{role}", message, **about, choices=words.word_choices(word))
        return words.labels

    def _decimal_mark(self) -> str:
        columns, point = [self._column(role) for role in NUMBER_ROLES if role in self.headings], "."
        with self.source.keeping_doubts():
            point = decimal_mark(columns, self.table, self.source)
            self.source.reading.decimal = point if columns else None
        return point

    def _numbers(self, point: str, labels: dict[str, Labels]) -> tuple[dict[str, Floats], str | None]:
        mark = {".": "point", ",": "comma"}[point]
        remedy = f"is not a number like the column's others, with a decimal {mark}. Mend it, or set {{option}}"
        numbers: dict[str, Floats] = {}
        unit = None
        if self.layout == "life":
            columns = {role: self._column(role) for role in (*AGE_ROLES, "time_unit") if role in self.headings}
            ages = measure(columns, point, labels.get("status") or Labels.constant("", len(self.readable)), self.source)
            numbers, unit, labels["status"] = ages.numbers, ages.unit, ages.status
            self.survivors = self.survivors | ages.status.are("suspension")
            for role, faulty, problem in ages.faults:
                self.reject(faulty, role, "invalid_number", "unreadable number", problem or remedy, "decimal")
        for role in NUMBER_ROLES:
            if role in self.headings and role not in numbers:
                numbers[role], faulty = parse_numbers(column := self._column(role), point)
                self.reject(faulty, role, "invalid_number", "unreadable number", remedy, "decimal")
                in_percent = "%" in column.heading or "percent" in column.heading.lower()
                if role in ("duty", "fraction_failed") and in_percent and not column.where(lambda x: "%" in x).any():
                    numbers[role] /= 100
        if "downtime" in numbers and (named_unit := unit_in(self.headings["downtime"])) and not self.source.dataset:
            numbers["downtime"] *= named_unit.size / HOUR
        counts = numbers.get("count") if self.layout != "history" else None
        if counts is not None and len(rows := self.table.rows[np.isnan(counts) & self.readable]):
            message = f"{counted(len(rows), 'row')} had no count (the first is row {rows[0]}): taken as one unit."
            self.source.warn("count_assumed", message)
        return numbers, unit

    def _all_dates(self) -> dict[str, Floats]:
        """A column that does not show its order of day and month waits for one that does."""
        roles, dates = [role for role in DATE_ROLES if role in self.headings], {}
        for role in list(roles):
            try:
                dates[role] = self._dates(role)
                roles.remove(role)
            except InputError:
                continue
        with self.source.keeping_doubts():
            dates |= {role: self._dates(role) for role in roles}
        return {role: dates[role] for role in DATE_ROLES if role in dates}

    def _dates(self, role: str) -> Floats:
        column = self._column(role)
        hour = {"date": "time_of_day", "restored_on": "restored_time"}.get(role, "")
        times = self._column(hour) if hour in self.headings else None
        moments, faulty = parse_dates(column, self.table.rows, self.source, times)
        if role in ("failed_on", "removed_on", "last_seen", "restored_on") and faulty.any():
            faulty &= ~column.where(lambda text: bool(ideas_of(text) & Idea.UNFAILED) or text == "*")
        if role == "date" and "fallback_date" in self.headings and (missing := np.isnan(moments) & ~faulty).any():
            moments[missing] = self._dates("fallback_date")[missing]
        at = f"and {quoted(times.heading)} do not make" if times else "is not"
        remedy = f"{at} a date that can be read. Mend it, or set {{option}}"
        self.reject(faulty, role, "invalid_date", "unreadable date", remedy, "date_order")
        return moments

    def reject(self, faulty: Flags, role: str, code: str, reason: str, remedy: str, option: str | None = None) -> None:
        """Ask about these rows, unless the user said to skip such rows. An ignored row may hold anything."""
        faulty = faulty & self.readable & ~self.ignored
        if not faulty.any():
            return
        if self.source.options.bad_rows == "skip":
            self._leave_out(faulty, reason, "rows_skipped")
            return
        column = self._column(role)
        cell = quoted(value) if text_of(value := column.cell(int(faulty.argmax()))) else "An empty cell"
        choices: Sequence[Choice] = ()
        # Each row of a life table is a life, and none can go without changing the answer.
        if self.layout not in ("life", "units"):
            choices = [self.source.choice(f"The answer can do without {self._extent(faulty)}", "bad_rows", "skip")]
        message = f"{cell} {remedy}. This concerns {self._extent(faulty)}."
        about = {"rows": self.table.rows[faulty], "column": column.heading, "option": option}
        self.source.ask(code, message, **about, choices=choices)

    def _extent(self, rows: Flags) -> str:
        extent = counted(len(np.unique(self.table.rows[rows])), "row")
        if self.layout not in ("life", "units"):
            return extent
        survivors = int(self.units[rows & self.survivors].sum())
        among = f", {survivors:,} of them known to have survived" if survivors else ""
        return f"{extent} with {counted(int(self.units[rows].sum()), 'unit')}{among}"

    def _leave_out(self, rows: Flags, reason: str, warning: str | None = None) -> None:
        rows = rows & self.readable
        self.source.leave_out(reason, self.table.rows[rows])
        self.readable = self.readable & ~rows
        if warning and (lost := rows & ~self.ignored).any():
            first = self.table.rows[lost.argmax()]
            self.source.warn(warning, f"Left out ({reason}): {self._extent(lost)}. The first is row {first}.")
