"""A fleet analysis, as people read it: the ranked summary, and each group's detail."""

from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.view.group import present_group
from lifebound_jobs.kinds.fleet.view.ranking import item_columns, present_ranking
from lifebound_jobs.presentation.view import View

__all__ = ["item_columns", "present", "present_group"]


def present(result: FleetResult) -> View:
    """The ranking needs none of ``result.groups``, so a page of them, or none, is enough."""
    if result.totals.groups == 1 and result.groups:
        return present_group(result, result.groups[0])
    return present_ranking(result)
