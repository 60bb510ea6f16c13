"""A table's cells to typed values, by the roles of its columns."""

import numpy as np

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Column, Labels, counted, listed, quoted, text_of, texts_of
from lifebound_jobs.tables.formats.grid import Table
from lifebound_jobs.tables.recognition import Roles
from lifebound_jobs.tables.records import DATE_ROLES, LABEL_ROLES, NUMBER_ROLES, WORD_ROLES, Records
from lifebound_jobs.tables.selection import named, select_rows, translator
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.dates import parse_dates
from lifebound_jobs.tables.values.numbers import decimal_mark, parse_numbers
from lifebound_jobs.tables.values.words import MEANINGS, NO, SITE_CODES, YES, known_words, meaning_of, word_key

_WORDS_SHOWN = 40


def convert(table: Table, roles: Roles, source: Source) -> Records:
    if roles.problem:
        raise roles.problem
    kept = select_rows(table, roles, source)
    return _Conversion(table, roles, source, kept).records(_withdrawn(roles, kept))


def _withdrawn(roles: Roles, kept: Flags) -> frozenset[tuple[str, str]]:
    if "id" not in roles.columns or kept.all():
        return frozenset()
    orders = roles.columns["id"].take(~kept).labels().texts()
    sites = roles.columns["site"].take(~kept).labels().texts() if "site" in roles.columns else [""] * len(orders)
    return frozenset(zip(sites, orders, strict=True))


class _Conversion:
    def __init__(self, table: Table, roles: Roles, source: Source, kept: Flags) -> None:
        self.source, self.layout = source, roles.layout
        self.headings = {role: column.heading for role, column in roles.columns.items()}
        self.words: dict[str, dict[str, str]] = {}
        for name, words in source.options.values.items():
            # A table has a status or an event, and either name stands for whichever it has.
            own = [heading for role, heading in self.headings.items() if role in WORD_ROLES and name in WORD_ROLES]
            heading = own[0] if own else named(name, table, roles, source, "values").heading
            self.words[heading] = self.words.get(heading, {}) | words
        self.table = table.take(kept)
        self.columns = {column.heading: column for column in self.table.columns}
        self.readable = np.full(len(self.table.rows), True)
        self.ignored = ~self.readable

    def records(self, withdrawn: frozenset[tuple[str, str]]) -> Records:
        constants = {str(role): text for role, text in self.source.options.constants.items()}
        labels = {role: self._meanings(role) for role in WORD_ROLES if role in self.headings or role in constants}
        labels |= {role: self._labels(role) for role in LABEL_ROLES if role in self.headings}
        labels |= {
            role: Labels.constant(constants[role], len(self.readable)) for role in LABEL_ROLES if role in constants
        }
        numbers = self._numbers() | {role: self._dates(role) for role in DATE_ROLES if role in self.headings}
        if self.layout == "life":
            self._leave_out(self.ignored, "ignored status")
            labels["status"] = labels.get("status") or self._all_failures()
        if self.layout in ("history", "register"):
            self._leave_out(labels["asset"].codes == 0, "no asset", "rows_without_asset")
        if self.layout == "history":
            clock = "date" if "date" in numbers else "meter"
            self._leave_out(np.isnan(numbers[clock]), f"no {clock}", "rows_without_date")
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
        )
        return records if self.readable.all() else records.take(self.readable)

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
        return labels

    def _all_failures(self) -> Labels:
        if "time" in self.headings:
            self.source.warn("status_assumed", "There is no status column, so every row with a time is a failure.")
        return Labels.constant("failure", len(self.readable))

    def _meanings(self, role: str) -> Labels:
        if role in self.headings:
            labels = self._translated(role, self.columns[self.headings[role]])
        else:
            word = next(text for name, text in self.source.options.constants.items() if name == role)
            labels = Labels.constant(self._meaning(role, word, f"constants.{role}"), len(self.readable))
            self.source.note(f"Every row's {role} is {labels.names[1]}.")
        self.ignored = np.array([name == "ignore" for name in labels.names])[labels.codes]
        return labels

    def _meaning(self, role: str, word: str, option: str) -> str:
        if meaning := meaning_of(role, word):
            return meaning
        message = f"{{option}} gives {quoted(word)}, which is none of {', '.join(MEANINGS[role])}."
        raise self.source.refusal("invalid_value", message, option=option)

    def _translated(self, role: str, column: Column) -> Labels:
        own = {word: self._meaning(role, to, "values") for word, to in self.words.get(column.heading, {}).items()}
        translate, known = translator(own, column, self.source, "values"), known_words(role, column)
        texts = texts_of(column.values)
        meanings = [translate(text) or known.get(word_key(text), "") for text in texts]
        understood = [(text, meaning) for text, meaning in zip(texts, meanings, strict=True) if meaning]
        self.source.reading.words = dict(sorted(understood, key=lambda pair: pair[1] == "ignore")[:_WORDS_SHOWN])
        if assumed := [
            f"{text} as {to}" for text, to in understood if word_key(text) in SITE_CODES and not translate(text)
        ]:
            self.source.warn(
                "work_types_assumed",
                f"Each site has its own work types. These were read in their usual sense: {', '.join(assumed[:8])}. "
                f"If they mean something else, set {self.source.option(f'values.{role}')}.",
            )
        unknown = [text for text, meaning in zip(texts, meanings, strict=True) if not meaning]
        labels = Labels.of(meanings, column.codes)
        choices = ", ".join(MEANINGS[role])
        if any(unknown) and not understood and {word_key(text) for text in unknown} <= YES | NO | {""}:
            # People paste the example, so it shows the usual coding.
            example = max(unknown, key=lambda text: word_key(text) in YES)
            raise self.source.refusal(
                "ambiguous_status",
                f"The heading does not say which of {listed(unknown)} is a failure. Give each a meaning ({choices}) "
                f"with {{option}}, as in {role}:{example}=failure.",
                row=self.table.rows[0],
                column=column.heading,
                option=f"values.{role}",
            )
        more = f" (not known: {listed(unknown, 12)})" if len(unknown) > 1 else ""
        remedy = f"is no {role} that Lifebound knows{more}. Give it a meaning ({choices}) with {{option}}"
        self._reject(labels.codes == 0, column, f"unknown_{role}", f"unknown {role}", remedy, f"values.{role}")
        return labels

    def _numbers(self) -> dict[str, Floats]:
        columns = {role: self._column(role) for role in NUMBER_ROLES if role in self.headings}
        point = decimal_mark(list(columns.values()), self.table, self.source)
        self.source.reading.decimal = point if columns else None
        numbers = {}
        for role, column in columns.items():
            numbers[role], faulty = parse_numbers(column, point)
            mark = {".": "point", ",": "comma"}[point]
            remedy = f"is not a number like the column's others, with a decimal {mark}. Mend it, set {{option}}"
            self._reject(faulty, column, "invalid_number", "unreadable number", remedy, "decimal")
            in_percent = "%" in column.heading or "percent" in column.heading.lower()
            if role in ("duty", "fraction_failed") and in_percent and not column.where(lambda text: "%" in text).any():
                numbers[role] /= 100
        if (
            self.layout == "life"
            and "count" in numbers
            and len(rows := self.table.rows[np.isnan(numbers["count"]) & self.readable])
        ):
            self.source.warn(
                "count_assumed",
                f"{counted(len(rows), 'row')} had no count (the first is row {rows[0]}): taken as one unit.",
            )
        return numbers

    def _dates(self, role: str) -> Floats:
        column = self._column(role)
        times = self._column("time_of_day") if role == "date" and "time_of_day" in self.headings else None
        moments, faulty = parse_dates(column, self.table.rows, self.source, times)
        at = f" and {quoted(times.heading)} do not make" if times else " is not"
        remedy = f"{at.strip()} a date that can be read. Mend it, set {{option}}"
        self._reject(faulty, column, "invalid_date", "unreadable date", remedy, "date_order")
        if role == "date" and "fallback_date" in self.headings and (missing := np.isnan(moments) & ~faulty).any():
            moments[missing] = self._dates("fallback_date")[missing]
        return moments

    def _reject(self, faulty: Flags, column: Column, code: str, reason: str, remedy: str, option: str) -> None:
        """Refuse the first of these rows, unless the user asked to skip such rows. An ignored row may hold anything."""
        faulty = faulty & self.readable & ~self.ignored
        if not faulty.any():
            return
        first = int(faulty.argmax())
        cell = quoted(column.cell(first)) if text_of(column.cell(first)) else "An empty cell"
        if self.source.options.bad_rows == "refuse":
            message = f"{cell} {remedy}, or leave such rows out with {self.source.option('bad_rows')}."
            raise self.source.refusal(code, message, row=self.table.rows[first], column=column.heading, option=option)
        self._leave_out(faulty, reason, "rows_skipped")

    def _leave_out(self, rows: Flags, reason: str, warning: str | None = None) -> None:
        rows = rows & self.readable
        self.source.leave_out(reason, self.table.rows[rows])
        self.readable &= ~rows
        if warning and len(lost := self.table.rows[rows & ~self.ignored]):
            self.source.warn(warning, f"{counted(len(lost), 'row')} left out ({reason}), the first at row {lost[0]}.")
