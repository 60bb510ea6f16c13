"""Survivors that have no row: those that a title or a closing remark speaks of, and those that the user adds."""

import re
from dataclasses import replace

import numpy as np

from lifebound_jobs.tables.cells import Column, Labels, counted, quoted, texts_of
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.values.units import unit_named

_NUMBER = re.compile(r"(?<![\w.,/:-])(\d{1,3}(?:[,. ]\d{3})+|\d{1,12})(?![\d/:-]|[.,]\d)")
_AT = re.compile(r"\b(?:at|to|after|à|a|bei|nach|na|dopo|após) $", re.I)
_IN_WORDS = re.compile(r"(\d{1,9}) ([^\d]{3,40})|[x×] ?(\d{1,9})")
_OF_UNITS = Idea.THINGS | Idea.UNFAILED | Idea.REMAINING


def with_survivors(records: Records) -> Records:
    source = records.sources[0]
    count, suspended = np.nan_to_num(records.number("count"), nan=1), records.labels["status"].are("suspension")
    ends = np.concatenate([records.number(role) for role in ("time", "lower", "upper")])
    longest = float(ends[np.isfinite(ends)].max(initial=0))
    if given := source.options.survivors:
        return _added(records, given.count, given.time or longest) if given.count else records
    filtered = bool(source.options.keep or source.options.drop)
    for row, text in source.remarks:
        # A total is that of the whole table, and not of the rows that a filter keeps.
        if filtered and not ideas_of(text) & (Idea.UNFAILED | Idea.REMAINING):
            continue
        if (found := _survivors_in(text[:500], int(count.sum()), int(count[suspended].sum()))) is not None:
            number, time = found
            choices = [source.choice("The table's rows are all the units", "survivors", {"count": 0})]
            if number:
                reading = f"{counted(number, 'more unit')} had not failed at {time or longest:g}"
                choices.insert(0, source.choice(reading, "survivors", {"count": number, "time": time or longest}))
            message = f"{quoted(text)} speaks of units that have no row. Without them, lives would look too short."
            advice = "" if number else " Give their number and age with {option}, as in 20@1000."
            source.ask("survivors_in_remark", message + advice, rows=[row], option="survivors", choices=choices)
            return records
    if "count" not in records.numbers and "count" not in source.options.columns:
        _ask_of_counts_in_words(records)
    return records


def _ask_of_counts_in_words(records: Records) -> None:
    """As when a row's comment is "20 units"."""
    source = records.sources[0]
    for heading, column in records.others.items():
        texts = texts_of(column.values) if len(column.values) < 200 else []
        counts = {text: match[1] or match[3] for text in texts if (match := _IN_WORDS.fullmatch(text))}
        counts = {text: count for text, count in counts.items() if text[0] in "x×" or ideas_of(text) & Idea.THINGS}
        if counts and ideas_of(heading) & Idea.REMARK:
            counted_so = {"columns": {"count": heading}, "values": {heading: dict.fromkeys(texts, "1") | counts}}
            source.ask(
                "ambiguous_count",
                f"{quoted(next(iter(counts)))} may count the units in its row.",
                rows=records.row[column.where(counts.__contains__)],
                column=heading,
                option="columns.count",
                choices=[
                    source.choice_of("It does", **counted_so),
                    source.choice("Each row is one unit", "columns", {"count": None}),
                ],
            )


def _survivors_in(text: str, units: int, suspended: int) -> tuple[int, float | None] | None:
    """How many units the table lacks and their age, as far as the text says; None if it lacks none."""
    number, time, ideas = None, None, ideas_of(text)
    for match in _NUMBER.finditer(text):
        value, before = int(re.sub(r"\D", "", match[1])), text[: match.start()]
        after = text[match.end() :].split()[:2]
        if (after and unit_named(after[0])) or _AT.search(before):
            time = time or float(value)
        elif (
            ideas_of(" ".join(after)) & _OF_UNITS
            or re.search(r"\bn ?= ?$", before, re.I)
            or (ideas_of(" ".join(before.split()[-2:])) & (_OF_UNITS | Idea.INSPECTED) and not 1900 < value < 2200)
        ):
            number = number or value
    others = bool(ideas & Idea.REMAINING) and bool(number or ideas & (Idea.UNFAILED | Idea.THINGS))
    of_all = bool(ideas & (Idea.INSPECTED | Idea.CUMULATIVE) or re.search(r"\bn ?=", text, re.I))
    if number and (of_all or not (others or ideas & Idea.UNFAILED)):
        return (number - units, time) if number > units and (of_all or not suspended) else None
    if number:
        return (number, time) if number != suspended and (others or number > suspended) else None
    return (0, time) if not suspended and (others or (time and ideas & Idea.UNFAILED)) else None


def _added(records: Records, count: int, time: float) -> Records:
    source, size = records.sources[0], len(records)
    source.reshaped = True
    source.note(f"{counted(count, 'unit')} that had not failed at {time:g} had no row, and were added.")
    longer, new = records.take(np.append(np.arange(size), size - 1)), np.arange(size + 1) == size
    given = {"time": time, "count": count}
    numbers = {role: np.where(new, given.get(role, np.nan), longer.number(role)) for role in (*records.numbers, *given)}
    labels = {role: each.changed(new, "suspension" if role == "status" else "") for role, each in longer.labels.items()}
    blank: dict[str, Labels] = {name: column.labels().changed(new, "") for name, column in longer.others.items()}
    others = {name: Column(name, each.names, each.codes) for name, each in blank.items()}
    return replace(longer, others=others).with_columns(numbers, labels)
