"""From a history's spans of operation to one pooled test."""

import numpy as np

from lifebound.histories.spans import Spans
from lifebound.qualification.pooling import Pooled, pool
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.layouts.history import History


def opening_warnings(history: History | None) -> list[Advice]:
    """A failure at the first moment of observation starts the test, and so is not in it."""
    if history is None or not (failures := int(history.opening_failures()[1].sum())):
        return []
    message = (
        f"The test starts with the log's first row, so {counted(failures, 'failure')} at that moment did not count. "
        "If the test began earlier, set history.observed_from (--observed-from)."
    )
    return [Advice(code="failures_left_out", message=message)]


def pool_spans(spans: Spans) -> Pooled:
    """The units are the spans' assets, in the order of their codes."""
    return pool(
        starts=spans.start,
        stops=spans.end,
        operating=spans.operating,
        span_units=spans.asset,
        failure_times=np.repeat(spans.end, spans.failures),
        failure_units=np.repeat(spans.asset, spans.failures),
    )
