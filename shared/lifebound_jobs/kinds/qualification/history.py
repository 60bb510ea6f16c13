"""From a history's spans of operation to one pooled test."""

from lifebound.histories.spans import Spans
from lifebound.qualification.pooling import Pooled, pool


def pool_spans(spans: Spans) -> Pooled:
    """The units are the spans' assets, in the order of their codes."""
    return pool(
        starts=spans.start,
        stops=spans.end,
        operating=spans.operating,
        span_units=spans.asset,
        failure_times=spans.end[spans.failed],
        failure_units=spans.asset[spans.failed],
    )
