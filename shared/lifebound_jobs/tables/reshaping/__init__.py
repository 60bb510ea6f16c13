"""Typed rows, in whichever way they were laid out, to plain lives or events."""

from lifebound_jobs.tables.meanings import Words
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.reshaping.censoring import with_plain_ends
from lifebound_jobs.tables.reshaping.remarks import with_survivors
from lifebound_jobs.tables.reshaping.repairs import with_restorations
from lifebound_jobs.tables.reshaping.repeats import with_repeats_read
from lifebound_jobs.tables.reshaping.tallies import from_tallies


def reshape(records: Records, event_words: Words | None) -> Records:
    """Questions are left with the table's source."""
    if not len(records):
        return records
    if records.layout == "history" and event_words:
        return with_restorations(records, event_words)
    if records.layout != "life":
        return records
    records = from_tallies(records) if "failures" in records.numbers else with_plain_ends(records)
    return with_repeats_read(with_survivors(records)) if len(records) else records
