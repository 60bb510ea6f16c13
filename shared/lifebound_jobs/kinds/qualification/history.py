"""From a history's spans of operation to one pooled test."""

import numpy as np

from lifebound.histories.spans import Spans
from lifebound.qualification.pooling import Pooled, pool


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
