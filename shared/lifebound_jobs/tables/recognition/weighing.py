"""Roles that depend on each other: what one column means in the light of the others."""

from lifebound_jobs.tables.cells import quoted, texts_of
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.ideas import Idea, ideas_of, words_of
from lifebound_jobs.tables.recognition.assignment import Assignment
from lifebound_jobs.tables.recognition.claims import ONLY_CODED, best, claim
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.roles import TALLY_ROLES
from lifebound_jobs.tables.spec import Role
from lifebound_jobs.tables.values.ages import has_marks
from lifebound_jobs.tables.values.words import cause_meanings, word_key

_MOST_CAUSES = 2000
_MOMENT = Idea.START | Idea.END | Idea.FAIL | Idea.REPAIR


def settle_ends(roles: Assignment) -> None:
    """An end with no start is the time itself. A time before an end is where the interval starts."""
    found = roles.found
    sides = {stem(column.heading): column for column in roles.free if column.numeric}
    right = sides.get("r") or sides.get("u")
    if "l" in sides and right and all(map(roles.is_open, ("time", "lower", "upper"))):
        found["lower"], found["upper"] = sides["l"], right
        return
    if (
        roles.guessed("lower")
        and roles.guessed("upper")
        and (found["upper"].figures < found["lower"].figures).mean() > 0.2
    ):
        del found["lower"], found["upper"]
    _refuse_right_truncation(roles)
    if "upper" in found and roles.is_open("lower") and "time" not in roles.settled:
        if "time" not in found and roles.guessed("upper"):
            found["time"] = found.pop("upper")
        elif "time" in found:
            time, upper = found["time"].figures, found["upper"].figures
            second = words_of(found["upper"].heading)[-1:] == ["2"] or not roles.guessed("upper")
            if second and (time < upper).any() and not (time > upper).any():
                found["lower"] = found.pop("time")
    if roles.guessed("upper") and "time" in found and "lower" not in found:
        del found["upper"]
    if roles.guessed("lower") and not ({"time", "upper"} & set(found)):
        del found["lower"]
    if roles.guessed("lower") and roles.guessed("upper") and "time" in found:
        # Readings at the start and the end, beside the time between them.
        span = found["upper"].figures - found["lower"].figures
        if "time" in roles.settled or not (abs(span - found["time"].figures) > 1).any():
            del found["lower"], found["upper"]
    if all(map(roles.is_open, ("time", "lower", "upper"))):
        _take_the_only_number(roles)


def _take_the_only_number(roles: Assignment) -> None:
    """A bare list is one of times whatever its heading, unless that says what else it is."""
    column, *others = roles.columns.all
    if not others and column.numeric and not (column.ideas & ~Idea.FAIL or column.is_measure or column.ranks):
        roles.found["time"] = column


def _refuse_right_truncation(roles: Assignment) -> None:
    for column in roles.free if "entry" not in roles.settled else ():
        if column.says(Idea.ENTRY) and "right" in map(str.lower, column.texts):
            message = "These lives are truncated on the right: the longer ones are missing. Lifebound cannot fit that."
            roles.source.ask("unsupported_truncation", message, column=column.heading)


def settle_tallies(roles: Assignment) -> None:
    """Counts of failed units, beside counts of the others, take the place of a status."""
    found, told = roles.found, bool(set(TALLY_ROLES) & set(roles.found))
    status, count = found.get("status"), found.get("count")
    if not told and "status" in roles.settled:
        return
    worded = status is not None and not status.numeric and bool(status.meanings("status"))
    held = [found[role] for role in ("status", "count") if role in found and role not in roles.settled]
    tallies = {role: found[role] for role in TALLY_ROLES if role in found}
    contested = {}
    for role in TALLY_ROLES:
        free = [column for column in (*roles.free, *held) if column not in tallies.values()]
        if role not in roles.settled and (rivals := best(role, free, "life")):
            tallies[role], contested[role] = rivals[0], rivals
    failures = tallies.get("failures")
    if failures is None or (worded and not told and "survivors" not in tallies):
        return
    if len(tallies) == 1 and not failures.is_flag and not told:
        if status is failures:
            del found["status"]
        totals = [column for column in roles.free if column.whole and _may_be_a_total(column)]
        if total := next((each for each in (count, *totals) if each and each is not failures), None):
            tallies["inspected"] = total
        elif _ends_are_told(roles) and "count" not in roles.settled:
            found["count"] = failures
    if told or (len(tallies) > 1 and not all(column.is_flag for column in tallies.values())):
        for spent in ("status", "count"):
            if spent not in roles.settled:
                found.pop(spent, None)
        roles.withdraw_question("status")
        found |= tallies
        for role, rivals in contested.items():
            if len(rivals) > 1:
                roles.ask_which(role, rivals)


def _may_be_a_total(column: Evidence) -> bool:
    return not column.is_measure and ("count" in column.ranks or stem(column.heading).startswith("tota"))


def _ends_are_told(roles: Assignment) -> bool:
    """Whether the times themselves say how each life ended."""
    return "upper" in roles.found or ("time" in roles.found and has_marks(roles.found["time"].column))


def settle_status(roles: Assignment) -> None:
    """A column of causes holds the status too if it has a word for survivors. So does a date of failure."""
    found, status = roles.found, roles.found.get("status")
    if "status" in roles.settled or "status" in roles.unresolved:
        return
    if status and (_dates_suffice(status, found.get("failed_on")) or _is_needless(status, roles)):
        del found["status"]
    if (status := found.get("status")) and status.meanings("status"):
        # Under "Defect", the words that are not for survivors name what failed.
        if status.ideas == Idea.FAIL and status.meanings("status") == {"suspension"} and not status.numeric:
            found |= {"mode": status} if roles.is_open("mode") else {}
        return
    causes = [found["mode"]] if "mode" in found else []
    causes += [column for column in roles.free if column.says(Idea.CAUSE) and "mode" not in roles.settled]
    for column in causes if "failed_on" not in found and not _ends_are_told(roles) else ():
        if len(column.column.values) > _MOST_CAUSES:
            continue
        meanings, words = cause_meanings(column.column), set(map(word_key, texts_of(column.column.values)))
        if {"failure", "failed"} & words and "mode" not in found:
            # Beside "failure", the other reasons are something else.
            found["status"] = column
            return
        if "suspension" in meanings.values() or (words - set(meanings) and "status" not in found):
            found["status"] = found["mode"] = column
            return
    if roles.layout == "life" and "status" not in found:
        roles.assign("failed_on")
        plain = "time" in found and found["time"].ranks.get("time") != 3
        if roles.guessed("failed_on") and not (plain or found["failed_on"].blank.any()):
            del found["failed_on"]


def _is_needless(status: Evidence, roles: Assignment) -> bool:
    return (claim("status", status, roles.layout) or 0) >= ONLY_CODED and _ends_are_told(roles)


def _dates_suffice(status: Evidence, failed_on: Evidence | None) -> bool:
    """Words that are not known need no meaning, where some units have a date of failure and no word contradicts."""
    if failed_on is None or not failed_on.blank.any() or len(status.column.values) > _MOST_CAUSES:
        return False
    words = status.words("status")
    if all(word_key(text) in words for text in status.texts):
        return False
    failed = status.column.where(lambda text: words.get(word_key(text)) == "failure" or ideas_of(text) == Idea.FAIL)
    return not (failed & failed_on.blank).any() and not (status.survivors() & ~failed_on.blank).any()


def settle_dates(roles: Assignment) -> None:
    """An "end" is a restoration only if it ends the outage, and not an order or a warranty."""
    found = roles.found
    if roles.guessed("restored_on") and not ("date" in found and _ends_the_outage(found["date"], found["restored_on"])):
        del found["restored_on"]
    pairs: tuple[tuple[Role, Role], ...] = (("date", "time_of_day"), ("restored_on", "restored_time"))
    for day, hour in pairs:
        if day in found and roles.is_open(hour) and (moment := found[day].ideas & _MOMENT):
            clocks = [each for each in roles.free if each.ideas & _MOMENT == moment and each.reads_as_a_clock]
            if clocks:
                found[hour] = clocks[0]
    date, event = found.get("date"), found.get("event")
    # A work order's status says nothing of what happened.
    of_the_order = event and "event" not in roles.settled and event.ranks.get("status", 2) < 2
    if date and date.says(Idea.FAIL) and event and of_the_order and not event.meanings("event"):
        del found["event"]
    if "date" in found and roles.is_open("meter"):
        _warn_of_meter(roles)


def _ends_the_outage(start: Evidence, end: Evidence) -> bool:
    words = [*words_of(start.heading), *words_of(end.heading)]
    plain = all(ideas_of(word) & (Idea.START | Idea.END | Idea.DATE | Idea.TIME) for word in words)
    return end.says(Idea.REPAIR) or plain or (start.says(Idea.FAIL) and end.says(Idea.FAIL))


def _warn_of_meter(roles: Assignment) -> None:
    for column in roles.free:
        if column.has_time_unit and column.says(Idea.RUNNING | Idea.CUMULATIVE) and column.numeric:
            advice = f"If it is the asset's running total, set {roles.source.option('columns.meter')}."
            roles.source.warn("meter_not_used", f"Lives go by the calendar, not by {quoted(column.heading)}. {advice}")
            return
