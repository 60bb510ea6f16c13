"""The many ways to write how a life ended, brought to one: a failure or a suspension, at a time or between two."""

from dataclasses import replace

import numpy as np

from lifebound.histories.events import Flags, Floats
from lifebound_jobs.tables.cells import Labels, counted, quoted
from lifebound_jobs.tables.headings import roles_of
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.words import meaning_of

_MANY_TIES = 3


def with_plain_ends(records: Records) -> Records:
    records = _with_start_read(_with_status(records))
    status, numbers = records.labels["status"], dict(records.numbers)
    left, between, suspended = map(status.are, ("left_censored", "interval_censored", "suspension"))
    time, lower, upper = map(records.number, ("time", "lower", "upper"))
    _check_modes(records, suspended)
    if (timing := records.sources[0].options.timing) in ("interval", "left_censored"):
        bare = status.are("failure") & np.isnan(lower) & np.isnan(upper)
        left, between = (left | bare, between) if timing == "left_censored" else (left, between | bare)
    if "upper" in numbers:
        ends_there = suspended & ((lower == upper) | (np.isnan(lower) & np.isnan(time))) & np.isfinite(upper)
        if ends_there.any():
            numbers["lower"] = lower = np.where(ends_there, upper, lower)
            numbers["upper"] = upper = np.where(ends_there, np.nan, upper)
    if not (left | between).any():
        return replace(records, numbers=numbers)

    found = np.where(np.isfinite(upper), upper, np.where(np.isnan(time), lower, time))
    message = "A left-censored unit had failed when it was first seen, so it has no earlier time."
    records.refuse_where(left & (lower > 0) & (lower < found), "invalid_time", message, "lower")
    start = np.where(left, 0, np.where(np.isnan(lower) & (time < found), time, lower))
    if (unbounded := between & ~(start < found)).any():
        start = np.where(unbounded, _previous_inspections(records, found, unbounded, status.are("failure")), start)
    censored = left | between
    numbers["lower"] = np.where(censored, start, lower)
    # Beside a time, an exact failure would otherwise be left with a lower time and no upper one.
    numbers["upper"] = np.where(
        censored, found, np.where(status.are("failure") & (lower < time), np.fmin(upper, time), upper)
    )
    if "time" in numbers:
        numbers["time"] = np.where(censored, np.nan, time)
    return records.with_columns(numbers, {"status": status.changed(censored, "failure")})


def _with_status(records: Records) -> Records:
    """Where no word gives it, the status follows from the ends, or from a date of failure."""
    status, numbers = records.labels["status"], dict(records.numbers)
    unsaid, source = status.codes == 0, records.sources[0]
    if "failed_on" in numbers:
        failed = ~np.isnan(numbers.pop("failed_on"))
        source.note(f"A unit failed if it has a date in {quoted(records.headings['failed_on'])}.")
    elif not unsaid.any():
        return records
    elif "upper" in numbers:
        failed = np.isfinite(numbers["upper"]) | np.isnan(records.number("lower"))
        if "lower" not in numbers and np.isfinite(numbers["upper"]).any():
            records.refuse_where(unsaid & np.isnan(numbers["upper"]), "invalid_time", "Did this unit fail?", "upper")
    else:
        failed = unsaid
        source.warn("status_assumed", "There is no status column, so every row with a time is a failure.")
        _ask_of_last_time(records)
    status = status.changed(unsaid & failed, "failure").changed(unsaid & ~failed, "suspension")
    return records.with_columns(numbers, {"status": status})


def _ask_of_last_time(records: Records) -> None:
    """Many units with the greatest time are those that were still running when the test stopped."""
    source, time = records.sources[0], records.number("time")
    if source.options.survivors or np.isnan(time).any() or (source.lacks_headings and len(records.others)):
        return
    times, codes = np.unique(time, return_inverse=True)
    units = np.bincount(codes, np.nan_to_num(records.number("count"), nan=1))
    if len(times) < 2 or units[-1] < _MANY_TIES or units[-1] <= 2 * units[:-1].max():
        return
    last, heading = f"{times[-1]:.15g}", records.headings["time"]
    source.ask(
        "ambiguous_status",
        f"There is no status column, and {counted(int(units[-1]), 'unit')} share the greatest time, {last}.",
        rows=records.row[time == times[-1]],
        column=heading,
        option="constants.status",
        choices=[
            source.choice("They were still running then", "values", {"time": {last: f"{last}+"}}),
            source.choice("They failed then", "constants", {"status": "failure"}),
        ],
    )


def _with_start_read(records: Records) -> Records:
    """A "start" may be when the unit was last seen working, or when it came under observation."""
    source, heading = records.sources[0], records.headings.get("lower", "")
    end_role = "upper" if "upper" in records.numbers else "time"
    guessed = heading == source.reading.columns.get("lower") and "lower" not in source.options.columns
    if not guessed or "lower" in roles_of(heading) or not ideas_of(heading) & Idea.START or "entry" in records.numbers:
        return records
    if "status" not in source.reading.columns and end_role == "upper":
        return records
    status, start, end = records.labels["status"], records.numbers["lower"], records.number(end_role)
    suspended = status.are("suspension")
    worded = (status.are("left_censored") | status.are("interval_censored")).any()
    watched = suspended & (start < end) & np.isfinite(end)
    if worded or (suspended.any() and not watched.any() and not np.isnan(start[suspended]).all()):
        return records
    counting = {"stop", "tstop"} & set(words_of(records.headings[end_role])) and watched.any()
    if asset := records.labels.get("asset"):
        counting = counting or np.isin((asset.codes + 1j * end)[watched], asset.codes + 1j * np.nan_to_num(start)).any()
    if not (counting or (watched.any() and not np.nan_to_num(start).any())):
        ends = records.headings[end_role]
        source.ask(
            "ambiguous_column",
            f"{quoted(heading)} and {quoted(ends)} can be read in two ways.",
            column=heading,
            option="columns.lower",
            choices=[
                source.choice(
                    "Each failure lies somewhere between them",
                    "columns",
                    {"lower": heading, "time": ends, "upper": None},
                ),
                source.choice(
                    f"Each unit was watched from the age in {quoted(heading)}, and its life ended at the other",
                    "columns",
                    {"entry": heading, "time": ends, "lower": None, "upper": None},
                ),
            ],
        )
    names = {"lower": "entry", end_role: "time"}
    source.reading.columns = {names.get(role, role): name for role, name in source.reading.columns.items()}
    return replace(
        records,
        numbers={names.get(role, role): values for role, values in records.numbers.items()},
        headings={names.get(role, role): name for role, name in records.headings.items()},
    )


def _previous_inspections(records: Records, found: Floats, rows: Flags, exact: Flags) -> Floats:
    """A table of read-outs names each inspection, so the one before is where an interval starts."""
    source = records.sources[0]
    inspections = np.append(0, np.unique(found[~exact & (found > 0)]))
    read_outs = "count" in records.numbers or len(inspections) <= len(found) / 2 + 1
    if source.options.timing is None and (exact.any() or not read_outs):
        source.ask(
            "ambiguous_interval",
            "An interval-censored unit needs two times, and this row has one. Add the time when it was last seen "
            "working, unless one of these holds.",
            rows=records.row[rows],
            column=records.headings.get("status"),
            option="timing",
            choices=[
                source.choice("All units were inspected at each time in the table", "timing", "interval"),
                source.choice("Each unit was inspected once", "timing", "left_censored"),
            ],
        )
    if source.options.timing == "left_censored":
        return np.zeros(len(found))
    if source.options.timing == "exact":
        return found
    source.warn(
        "interval_assumed",
        "Each failure with one time was taken to lie after the table's previous inspection. If an inspection that "
        "found nothing is not listed, give it a row with a count of 0.",
    )
    return inspections[np.maximum(np.searchsorted(inspections, found) - 1, 0)]


def _check_modes(records: Records, suspended: Flags) -> None:
    modes: Labels = records.label("mode")
    names = [name for name in modes.names[:1000] if len(name) > 2 and meaning_of("status", name) == "suspension"]
    if contrary := [name for name in names if ideas_of(name) & Idea.SUSPENDED and (modes.are(name) & ~suspended).any()]:
        source, heading = records.sources[0], records.headings["mode"]
        if source.dataset:
            source.warn("status_assumed", f"Some failures have the mode {quoted(contrary[0])}. Upload the file again.")
        elif "mode" not in source.options.columns:
            source.ask(
                "ambiguous_status",
                f"This row is a failure, but its mode is {quoted(contrary[0])}.",
                rows=records.row[modes.are(contrary[0]) & ~suspended],
                column=heading,
                option="columns.status",
                choices=[
                    source.choice("Such units had not failed", "columns", {"status": heading, "mode": heading}),
                    source.choice("It names a way to fail", "columns", {"mode": heading}),
                ],
            )
