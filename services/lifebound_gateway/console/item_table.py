"""One page of a fleet's groups or a sweep's plans, searched, filtered and sorted."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from lifebound_gateway.console.forms.form import Form
from lifebound_jobs.contract.resources import ItemSummary, Job
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.presentation.formats import cell_text
from lifebound_jobs.presentation.view import Table
from lifebound_jobs.reports.layout import ShownTable, shown_table
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.ledger import jobs, results

ROWS_A_PAGE = 50
_FILTERS = {"verdict": "Verdict", "ageing": "Ageing", "trend": "Trend", "type": "Plan", "unbeaten": "Unbeaten"}
"""Columns of few values, each of which gets a menu where it has several."""
_FIRST_SORTS = ("-expected_failures", "b10")


@dataclass(frozen=True)
class ItemTable:
    shown: ShownTable
    keys: list[str]
    """What each column is called in ``sort``."""
    items: list[ItemSummary]
    sort: str
    filters: list[tuple[str, str, list[tuple[str, int]]]]
    """A column's key and heading, and its values with their counts."""
    matching: int
    total: int
    page: int
    pages: int


def item_table(backend: Backend, job: Job, result: JobResult, query: Form) -> ItemTable:
    listed = kind_named(job.kind).items
    assert listed is not None
    columns = listed.columns(result)
    every = kept = _summaries(backend, job.id)
    filters = []
    for key, heading in _FILTERS.items():
        counts = Counter(cell_text(item.summary[key]) for item in every if item.summary.get(key) is not None)
        if len(counts) > 1:
            filters.append((key, heading, sorted(counts.items())))
        if query[key]:
            kept = [item for item in kept if cell_text(item.summary.get(key)) == query[key]]
    sort = next((key for key in (query["sort"], *_FIRST_SORTS) if key.removeprefix("-") in columns), "")
    filled = any(sort.removeprefix("-") in item.summary for item in kept)
    found = results.item_page(kept, search=query["search"].strip(), sort=sort * filled, limit=len(kept)).items
    pages = max(1, math.ceil(len(found) / ROWS_A_PAGE))
    page = min(pages, max(1, int(query["page"][:9]))) if query["page"].isdecimal() else 1
    items = found[(page - 1) * ROWS_A_PAGE : page * ROWS_A_PAGE]
    rows = [[item.summary.get(key) for key in columns] for item in items]
    shown = shown_table(Table("items", "", list(columns.values()), rows))
    return ItemTable(shown, list(columns), items, sort, filters, len(found), len(every), page, pages)


@lru_cache(maxsize=2)
def _summaries(backend: Backend, job_id: str) -> list[ItemSummary]:
    """Kept while someone sorts and searches them."""
    with backend.database.read() as connection:
        return results.item_summaries(connection, jobs.get_job(connection, job_id))
