"""A result's figures as a spreadsheet, with every digit."""

from collections.abc import Sequence

from lifebound_jobs.contract.schema import Cell, JobResult
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.presentation.options import for_report
from lifebound_jobs.tables.writing import to_csv, to_xlsx

Sheet = tuple[Sequence[str], Sequence[Sequence[Cell]]]


def export(result: JobResult, format: str) -> bytes:
    """``csv`` holds the main table; ``xlsx`` holds every table and the warnings."""
    sheets: dict[str, Sheet] = {}
    if items := kind_named(result.kind).items:
        summaries = [items.summarise(item.model_dump(mode="json")) for item in getattr(result, items.name)]
        headings = list(dict.fromkeys(name for summary in summaries for name in summary))
        sheets[items.name] = headings, [[summary.get(name) for name in headings] for summary in summaries]
    for table in present(result).tables:
        sheets.setdefault(table.name, ([column.heading for column in table.columns], table.rows))
    sheets["warnings"] = ("code", "message"), [(each.code, for_report(each.message)) for each in result.warnings]
    return to_csv(*next(iter(sheets.values()))) if format == "csv" else to_xlsx(sheets)
