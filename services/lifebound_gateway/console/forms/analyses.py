"""The forms of all the job kinds."""

from importlib import import_module

from lifebound_gateway.console.forms.analysis import Analysis
from lifebound_jobs.kinds.registry import KIND_NAMES
from lifebound_jobs.tables.reading import Layout

ANALYSES: dict[str, Analysis] = {
    name: import_module(f"lifebound_gateway.console.forms.kinds.{name}").ANALYSIS for name in KIND_NAMES
}


def suited_to(layout: Layout) -> list[Analysis]:
    """The analyses that can read such a table, starting with the one that it is most often meant for."""
    able = [analysis for analysis in ANALYSES.values() if analysis.rank_for(layout) is not None]
    return sorted(able, key=lambda analysis: analysis.rank_for(layout) or 0)
