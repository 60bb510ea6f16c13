"""Each column to its typed values."""

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Floats
from lifebound_jobs.tables.cells import Column, Labels, counted, listed, quoted
from lifebound_jobs.tables.conversion.measuring import AGE_ROLES, measure
from lifebound_jobs.tables.conversion.rows import Rows
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.meanings import Words, meaning_given
from lifebound_jobs.tables.records import DATE_ROLES, LABEL_ROLES, NUMBER_ROLES, WORD_ROLES, Records
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.dates import parse_dates
from lifebound_jobs.tables.values.numbers import decimal_mark, parse_numbers, without_marks
from lifebound_jobs.tables.values.units import HOUR, unit_in


class Conversion(Rows):
    event_words: Words | None = None

    def records(self, withdrawn: frozenset[tuple[str, str]]) -> Records:
        constants = {str(role): text for role, text in self.source.options.constants.items()}
        point = self._decimal_mark()
        if "count" in self.headings and self.layout != "history":
            self.units = np.nan_to_num(parse_numbers(self.column("count"), point)[0], nan=1, posinf=1)
        labels = {role: self._meanings(role) for role in WORD_ROLES if role in self.headings or role in constants}
        labels |= {role: self._labels(role) for role in LABEL_ROLES if role in self.headings}
        labels |= {
            role: Labels.constant(constants[role], len(self.readable)) for role in LABEL_ROLES if role in constants
        }
        numbers, unit = self._numbers(point, labels)
        numbers |= self._all_dates()
        if self.layout in ("life", "units"):
            self.leave_out(self.ignored, "ignored status")
        if self.layout == "units" and "installed" in numbers and self.is_read:
            message = "gives no date of installation, so the unit's age is unknown. Mend it"
            self.reject(np.isnan(numbers["installed"]), "installed", "invalid_date", "no installation date", message)
        if self.layout in ("history", "register") and self.is_read:
            self.ask_if_many(labels["asset"].codes == 0, "asset", labels.get("event"))
            self.leave_out(labels["asset"].codes == 0, "no asset", "rows_without_asset")
        if self.layout == "history" and self.is_read:
            labels["event"] = self._events(labels.get("event"), numbers)
        used = {heading for role, heading in self.headings.items() if role != "id"}
        others = {heading: self.renamed(heading) for heading in self.columns if heading not in used}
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
            self.ask_if_many(np.isnan(numbers[clock]), clock, events)
        self.leave_out(np.isnan(numbers[clock]), f"no {clock}", "rows_without_date")
        return events

    def _labels(self, role: str) -> Labels:
        labels, respelt = self.column(role).labels().unified()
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
        marked = unknown.any() and "time" in self.headings and has_marks(self.column("time"))
        if role == "status" and marked and "upper" not in self.headings:
            unknown &= column.where(bool) | ~self.column("time").where(lambda text: bool(without_marks(text)[1]))
        elif role == "status" and ("failed_on" in self.headings or "upper" in self.headings):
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
            self.leave_out(unknown, f"unknown {role}", "rows_skipped")
        else:
            for word, rows, rest in words.each_unknown(unknown) if unknown.any() else ():
                message = (
                    f"{quoted(word) if word else 'An empty cell'} is no {role} that Lifebound knows "
                    f"({self.extent(rows)}).{rest}"
                )
                about = {"rows": self.table.rows[rows], "column": column.heading, "option": f"values.{role}"}
                self.source.ask(f"unknown_{role}", message, **about, choices=words.word_choices(word))
        return words.labels

    def _decimal_mark(self) -> str:
        columns, point = [self.column(role) for role in NUMBER_ROLES if role in self.headings], "."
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
            columns = {role: self.column(role) for role in (*AGE_ROLES, "time_unit") if role in self.headings}
            ages = measure(columns, point, labels.get("status") or Labels.constant("", len(self.readable)), self.source)
            numbers, unit, labels["status"] = ages.numbers, ages.unit, ages.status
            self.survivors = self.survivors | ages.status.are("suspension")
            for role, faulty, problem in ages.faults:
                self.reject(faulty, role, "invalid_number", "unreadable number", problem or remedy, "decimal")
        for role in NUMBER_ROLES:
            if role in self.headings and role not in numbers:
                numbers[role], faulty = parse_numbers(column := self.column(role), point)
                self.reject(faulty, role, "invalid_number", "unreadable number", remedy, "decimal")
                in_percent = ("%" in column.heading or "percent" in column.heading.lower()) and not self.source.dataset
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
        column = self.column(role)
        hour = {"date": "time_of_day", "restored_on": "restored_time"}.get(role, "")
        times = self.column(hour) if hour in self.headings else None
        moments, faulty = parse_dates(column, self.table.rows, self.source, times)
        if role in ("failed_on", "removed_on", "last_seen", "restored_on") and faulty.any():
            faulty &= ~column.where(lambda text: bool(ideas_of(text) & Idea.UNFAILED) or text == "*")
        if role == "date" and "fallback_date" in self.headings and (missing := np.isnan(moments) & ~faulty).any():
            moments[missing] = self._dates("fallback_date")[missing]
        at = f"and {quoted(times.heading)} do not make" if times else "is not"
        remedy = f"{at} a date that can be read. Mend it, or set {{option}}"
        self.reject(faulty, role, "invalid_date", "unreadable date", remedy, "date_order")
        return moments
