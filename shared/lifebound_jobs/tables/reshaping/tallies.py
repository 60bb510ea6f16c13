"""A row for each time, with how many units failed and how many did not.

The same figures can describe one set of units followed through time, or a fresh sample at each time. The way in which
they add up from row to row tells which.
"""

import numpy as np

from lifebound.histories.events import Flags, Floats, latest
from lifebound_jobs.tables.cells import Labels, quoted
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.roles import TALLY_ROLES
from lifebound_jobs.tables.spec import Timing

_VERDICTS = frozenset({"not", "non", "nicht", "sin", "ok", "good", "pass", "passed", "unfailed", "uncracked", "intact"})
"""What an inspector says of a unit."""
_NOTES: dict[Timing, str] = {
    "exact": "Each failure was taken at the time of its row.",
    "interval": "Each failure was taken to lie between the time of its row and the time before.",
    "left_censored": "Each row was taken as units of its own, inspected once: a failure came at any time before.",
}


def from_tallies(records: Records) -> Records:
    rows = _Tallies(records)
    survivors, timing = rows.survivors_and_timing()
    failures, source = rows.failures, records.sources[0]
    role = next((role for role in ("at_risk", "inspected", "survivors") if role in records.numbers), "failures")
    message = "These counts do not add up: more units fail or remain than there were."
    records.refuse_where((survivors < 0) | (failures < 0), "invalid_value", message, role)
    start = rows.before(rows.time, 0) * {"exact": np.nan, "interval": 1, "left_censored": 0}[timing]
    start = np.where(np.isnan(records.number("lower")) | rows.open_ended, start, records.number("lower"))
    source.note(_NOTES[timing if "lower" not in records.numbers else "interval"])
    source.reshaped = True
    source.leave_out("no unit", records.row[failures + survivors == 0])

    count = np.column_stack([np.where(rows.open_ended, 0, failures), survivors + failures * rows.open_ended]).ravel()
    index, survived = np.divmod(np.flatnonzero(count > 0), 2)
    numbers = {role: values[index] for role, values in records.numbers.items() if role == "entry"}
    numbers |= {"time": rows.time[index], "count": count[count > 0]}
    if not np.isnan(start).all():
        numbers["lower"] = np.where(survived, np.nan, start[index])
    return records.take(index).with_columns(numbers, {"status": Labels.of(["failure", "suspension"], survived)})


class _Tallies:
    def __init__(self, records: Records) -> None:
        self.records, self.source = records, records.sources[0]
        for role in TALLY_ROLES:
            counts = np.nan_to_num(records.number(role))
            message = "A number of units must be whole, and zero or more."
            records.refuse_where((counts < 0) | (counts % 1 != 0) | (counts > 1e12), "invalid_value", message, role)
        end = records.number("upper" if "upper" in records.numbers else "time")
        self.open_ended: Flags = (~np.isfinite(end) & ~np.isnan(records.number("lower"))) | records.labels[
            "status"
        ].are("suspension")
        self.time = np.where(np.isfinite(end), end, records.number("lower"))
        # Times that start again belong to another set of units.
        self.follows: Flags = np.diff(self.time, prepend=np.inf) > 0
        self.last: Flags = ~np.roll(self.follows, -1)
        self.failures = np.nan_to_num(records.numbers["failures"])
        self.cumulative = self.says("failures", Idea.CUMULATIVE) and bool(
            (self.failures >= self.before(self.failures, 0)).all()
        )
        if self.cumulative:
            self.failures = self.failures - self.before(self.failures, 0)
            self.source.note(f"{quoted(records.headings['failures'])} was read as a running total.")

    def says(self, role: str, idea: Idea) -> bool:
        return bool(ideas_of(self.records.headings.get(role, "")) & idea)

    def before(self, values: Floats, first: float) -> Floats:
        return np.where(self.follows, np.roll(values, 1), first)

    def after(self, values: Floats) -> Floats:
        return np.where(self.last, 0, np.roll(values, -1))

    def always(self, holds: Flags) -> bool:
        """From each row to the next, of which there are enough to tell."""
        return bool(holds[~self.last].all() and self.failures[~self.last].any() and self.follows.sum() > 1)

    def survivors_and_timing(self) -> tuple[Floats, Timing]:
        numbers, told = self.records.numbers, self.source.options.timing
        inspections = self.says("time", Idea.INSPECTED) or "inspected" in numbers or self.cumulative
        followed: Timing = told or ("interval" if inspections or self._read_out() else "exact")
        if "at_risk" in numbers:
            return self._leaving(np.nan_to_num(numbers["at_risk"])), told or ("interval" if inspections else "exact")
        if "inspected" in numbers:
            return self._of_inspected(np.nan_to_num(numbers["inspected"]), followed)
        others = np.nan_to_num(self.records.number("survivors"))
        if "survivors" not in numbers or self.says("survivors", Idea.SUSPENDED | Idea.REMOVED):
            return others, told or ("interval" if inspections else "exact")
        if self.cumulative or self.always(self.after(others) == others - self.after(self.failures)):
            return self._leaving(others + self.failures), followed
        totals, heading = others + self.failures, self.records.headings["survivors"]
        dwindles = self.always(self.after(others) <= others - self.failures) and others.all()
        if (
            dwindles
            and self.says("survivors", Idea.RUNNING | Idea.REMAINING)
            and not told
            and "survivors" not in self.source.options.columns
        ):
            readings = {"at_risk": "All units that reached that age", "survivors": "Only those whose age stops there"}
            self.source.ask(
                "ambiguous_column",
                f"{quoted(heading)} falls from row to row, so it may count each unit several times.",
                column=heading,
                option="columns.at_risk",
                choices=[
                    self.source.choice(f"It counts {reading.lower()}", "columns", {role: heading})
                    for role, reading in readings.items()
                ],
            )
            return others, "exact"
        if told or not others.all() or self.says("survivors", Idea.RUNNING) or "lower" in numbers:
            return others, told or (
                "left_censored" if inspections and others.all() else "interval" if inspections else "exact"
            )
        verdicts = bool(_VERDICTS & set(words_of(self.records.headings["survivors"])))
        if not (inspections or verdicts or (totals == totals[0]).all()):
            self._ask(
                f"The table does not show when the units in {quoted(self.records.headings['failures'])} failed.",
                {"exact": "They failed at the time of their row", "left_censored": "They were found failed then"},
            )
        return others, "left_censored"

    def _read_out(self) -> bool:
        """Several failures at each of a few times were found at those times, and did not happen at them."""
        return bool((self.failures > 1).mean() >= 0.5)

    def _leaving(self, at_risk: Floats) -> Floats:
        return at_risk - self.failures - self.after(at_risk)

    def _of_inspected(self, inspected: Floats, followed: Timing) -> tuple[Floats, Timing]:
        told, leaving = self.source.options.timing, self._leaving(inspected)
        withdrawn = np.nan_to_num(self.records.number("survivors")) * self.says(
            "survivors", Idea.SUSPENDED | Idea.REMOVED
        )
        constant = bool((self.after(inspected) == inspected)[~self.last].all() and self.follows.any())
        one_set = self.cumulative or "lower" in self.records.numbers or told == "interval"
        if told != "left_censored" and (self.always(leaving == withdrawn) or (one_set and not constant)):
            return leaving, followed
        if told != "left_censored" and one_set:
            total = np.cumsum(self.failures + withdrawn)
            gone = total - (total - self.failures - withdrawn)[latest(~self.follows)]
            return withdrawn + np.where(self.last, inspected - gone, 0), followed
        share = self.failures / np.maximum(inspected, 1)
        falls = constant and self.follows.sum() > 1 and bool((share[self.last] <= share[~self.follows]).all())
        if not told and (falls or (self.always(leaving >= 0) and self.follows.sum() > 2)):
            self._ask(
                "These may be the same units at each time, or other units each time.",
                {
                    "interval": "They are the same, and each failure came since the time before",
                    "left_censored": "Each row has its own units, inspected once",
                },
            )
        return inspected - self.failures, told or "left_censored"

    def _ask(self, message: str, readings: dict[str, str]) -> None:
        choices = [self.source.choice(reading, "timing", timing) for timing, reading in readings.items()]
        column = self.records.headings["failures"]
        self.source.ask("ambiguous_timing", message, column=column, option="timing", choices=choices)
