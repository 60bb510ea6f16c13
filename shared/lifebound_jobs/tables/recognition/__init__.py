"""What kind of table this is, and which column plays which role. Every doubt becomes a question of the source."""

from lifebound.errors import InputError
from lifebound_jobs.tables.cells import Table, listed, quoted, texts_of
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout
from lifebound_jobs.tables.recognition.claims import ONLY_CODED, best, claim
from lifebound_jobs.tables.recognition.doubts import ask_for_missing, ask_of_counts, ask_of_time
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns, layout_of
from lifebound_jobs.tables.recognition.stacking import stacked
from lifebound_jobs.tables.recognition.warranty import unfolded
from lifebound_jobs.tables.roles import ROLES, TALLY_ROLES, WIDE_ROLES, Roles, column_named
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.words import meaning_of

__all__ = ["ROLES", "recognise"]

_FIRST: tuple[Role, ...] = ("time_unit", "lower", "upper", "entry")
"""These headings say more than "time" and "units" do, so they choose first."""
_ONLY_IF_TOLD = (*TALLY_ROLES, *WIDE_ROLES, "downtime", "failed_on")


def recognise(table: Table, source: Source, layout: Layout | None = None) -> Roles:
    columns = _columns(table, source)
    if layout in (None, "life") and source.reading.format != "dataset":
        roles = unfolded(table, columns, source) or stacked(table, columns, source)
        if roles:
            source.reshaped = True
            return roles
    # A table of rising ages is read as lives first, and then becomes a history.
    if layout is None or (layout == "history" and source.options.ages == "cumulative" and not source.dataset):
        layout = layout_of(columns, source)
    found = _Assignment(columns, layout, source).roles()
    source.reading.columns = {role: found[role].heading for role in ROLES[layout] if role in found}
    source.reading.other_columns = [name for name in table.headings if name not in source.reading.columns.values()]
    return Roles(layout, {role: found[role].column for role in ROLES[layout] if role in found}, table)


def _columns(table: Table, source: Source) -> Columns:
    columns = {column.heading: Evidence(column, source.units.get(column.heading, "")) for column in table.columns}
    named: dict[Role, Evidence | None] = dict.fromkeys(source.options.columns)
    for role, heading in source.options.columns.items():
        try:
            if heading is not None:
                named[role] = columns[column_named(table, heading, source, f"columns.{role}").heading]
        except InputError as error:
            source.doubts.append(error)
    return Columns(list(columns.values()), named)


class _Assignment:
    def __init__(self, columns: Columns, layout: Layout, source: Source) -> None:
        self.columns, self.layout, self.source = columns, layout, source
        self.found = {role: column for role, column in columns.named.items() if column and role in ROLES[layout]}
        self.settled: set[str] = {*columns.named, *source.options.constants}
        self.unresolved = {role for role, heading in source.options.columns.items() if heading} - set(self.found)
        """Roles that a question has been asked about."""

    @property
    def free(self) -> list[Evidence]:
        return [column for column in self.columns.all if column not in self.found.values()]

    def roles(self) -> dict[Role, Evidence]:
        self._check_options()
        layout, found = self.layout, self.found
        for role in sorted(ROLES[layout], key=lambda role: role not in _FIRST):
            if role not in _ONLY_IF_TOLD or (layout, role) in (("rates", "failures"), ("units", "failed_on")):
                self._assign(role)
        if layout == "life":
            self._settle_ends()
            self._settle_tallies()
        if layout in ("life", "units") and "failures" not in found:
            self._settle_status()
        if layout == "history":
            self._settle_dates()
        ask_for_missing(layout, found, self.free, self.unresolved, self.source)
        if layout == "life" and "time" in found and "time" not in self.settled:
            ask_of_time(found, self.columns, self.source)
        if layout in ("life", "units") and not ({"count", "failures"} & {*found, *self.settled, *self.unresolved}):
            ask_of_counts(found, self.free, self.source)
        return found

    def _assign(self, role: Role) -> None:
        if role in self.settled:
            return
        rivals = best(role, self.free, self.layout)
        if not rivals and role == "time" and self.source.lacks_headings:
            rivals = [column for column in self.free if column.numeric]
        if not rivals and (self.layout, role) == ("units", "asset"):
            rivals = [column for column in self.free if stem(column.heading) == "id"]
        if role == "time_of_day":
            rivals = [column for column in rivals if not column.dated]
        if (
            len(rivals) == 1
            or (rivals and (role == "id" or (role, self.layout) == ("asset", "units")))
            or (rivals and self.layout == "life" and role in ("asset", "part"))
        ):
            self.found[role] = rivals[0]
        elif rivals and role not in ("restored_on", "time_unit"):
            self._ask_which(role, rivals)

    def _ask_which(self, role: Role, rivals: list[Evidence]) -> None:
        self.unresolved.add(role)
        self.source.ask(
            "ambiguous_column",
            f"Any of {listed([column.heading for column in rivals])} could be the {role} column.",
            column=rivals[0].heading,
            option=f"columns.{role}",
            choices=[
                self.source.choice(f"It is {quoted(column.heading)}", "columns", {role: column.heading})
                for column in rivals[:6]
            ],
        )

    def _guessed(self, role: Role) -> bool:
        return role in self.found and role not in self.settled and role not in self.found[role].ranks

    def _settle_ends(self) -> None:
        """An end with no start is the time itself. A time before an end is where the interval starts."""
        found = self.found
        if "upper" in found and "lower" not in found and "lower" not in self.settled:
            if "time" not in found and self._guessed("upper") and "time" not in self.settled:
                found["time"] = found.pop("upper")
            elif "time" in found and "time" not in self.settled:
                time, upper = found["time"].figures, found["upper"].figures
                second = words_of(found["upper"].heading)[-1:] == ["2"] or not self._guessed("upper")
                if second and (time < upper).any() and not (time > upper).any():
                    found["lower"] = found.pop("time")
                elif self._guessed("upper"):
                    del found["upper"]
        if self._guessed("lower") and not ({"time", "upper"} & set(found)):
            del found["lower"]
        if self._guessed("lower") and self._guessed("upper") and "time" in found:
            # Readings at the start and the end, beside the time between them.
            span = found["upper"].figures - found["lower"].figures
            if "time" in self.settled or not (abs(span - found["time"].figures) > 1).any():
                del found["lower"], found["upper"]

    def _settle_tallies(self) -> None:
        """Counts of failed units, beside counts of the others, take the place of a status."""
        found, status = self.found, self.found.get("status")
        told = bool(set(TALLY_ROLES) & set(found))
        if not told and ("status" in self.settled or (status and not status.numeric and status.meanings("status"))):
            return
        held = [found[role] for role in ("status", "count") if role in found and role not in self.settled]
        tallies = {role: found[role] for role in TALLY_ROLES if role in found}
        contested = {}
        for role in TALLY_ROLES:
            free = [column for column in (*self.free, *held) if column not in tallies.values()]
            if role not in self.settled and (rivals := best(role, free, "life")):
                tallies[role] = rivals[0]
                if len(rivals) > 1:
                    contested[role] = rivals
        failures, count = tallies.get("failures"), found.get("count")
        if failures is None:
            return
        if len(tallies) == 1 and not failures.is_flag:
            totals = [column for column in self.free if column.whole and _may_be_a_total(column)]
            if total := next((each for each in (count, *totals) if each and each is not failures), None):
                tallies["inspected"] = total
            elif (
                "upper" in found or ("time" in found and has_marks(found["time"].column))
            ) and "count" not in self.settled:
                found["count"] = failures
                found.pop("status", None)
        flags_only = all(column.is_flag for column in tallies.values())
        if told or (len(tallies) > 1 and not flags_only):
            for role in ("status", "count"):
                if role not in self.settled:
                    found.pop(role, None)
            self.unresolved.discard("status")
            self.source.doubts[:] = [doubt for doubt in self.source.doubts if not _is_about(doubt, "status")]
            found |= tallies
            for role, rivals in contested.items():
                self._ask_which(role, rivals)

    def _settle_status(self) -> None:
        """A column of causes holds the status too if it has a word for survivors. So does a date of failure."""
        found, status = self.found, self.found.get("status")
        if "status" in self.settled or "status" in self.unresolved:
            return
        said_elsewhere = {"failed_on", "upper"} & set(found) or ("time" in found and has_marks(found["time"].column))
        if status and (claim("status", status, self.layout) or 0) >= ONLY_CODED and said_elsewhere:
            del found["status"]
        if "status" in found and found["status"].meanings("status"):
            return
        causes = [found["mode"]] if "mode" in found else []
        causes += [column for column in self.free if column.says(Idea.CAUSE) and "mode" not in self.settled]
        for column in causes:
            words = texts_of(column.column.values[:200])
            words = [word for word in words if len(word) > 1 or sum(len(other) == 1 for other in words) == 1]
            if any(word.lower() == "none" or meaning_of("status", word) == "suspension" for word in words):
                found["status"] = found["mode"] = column
                return
        if self.layout == "life" and "status" not in found:
            self._assign("failed_on")

    def _settle_dates(self) -> None:
        """An "end" is a restoration only if it ends the outage, and not an order or a warranty."""
        found = self.found
        if self._guessed("restored_on") and not found["restored_on"].says(Idea.REPAIR):
            pair = [found[role] for role in ("date", "restored_on") if role in found]
            words = [word for column in pair for word in words_of(column.heading)]
            plain = all(ideas_of(word) & (Idea.START | Idea.END | Idea.DATE | Idea.TIME) for word in words)
            if len(pair) < 2 or not (plain or all(column.says(Idea.FAIL) for column in pair)):
                del found["restored_on"]
        if "date" not in found and self._guessed("restored_on"):
            del found["restored_on"]
        date, event = found.get("date"), found.get("event")
        # A work order's status says nothing of what happened.
        of_the_order = event and "event" not in self.settled and event.ranks.get("status", 2) < 2
        if date and date.says(Idea.FAIL) and event and of_the_order and not event.meanings("event"):
            del found["event"]

    def _check_options(self) -> None:
        options = self.source.options
        told = [("columns", role) for role, heading in options.columns.items() if heading]
        for option, role in (*told, *(("constants", role) for role in options.constants)):
            if role not in ROLES[self.layout]:
                names = ", ".join(ROLES[self.layout])
                message = f"This is {LAYOUT_NAMES[self.layout]}, which has no {role}: {{option}} may name {names}."
                self.source.ask("invalid_value", message, option=f"{option}.{role}")
            elif option == "constants" and role in self.found:
                message = f"Give {role} a column or {{option}}, not both."
                self.source.ask("invalid_value", message, option=f"constants.{role}")


def _may_be_a_total(column: Evidence) -> bool:
    return not column.is_measure and ("count" in column.ranks or stem(column.heading).startswith("tota"))


def _is_about(doubt: InputError, role: str) -> bool:
    return doubt.code == "ambiguous_column" and (doubt.field or "").endswith(f".columns.{role}")
