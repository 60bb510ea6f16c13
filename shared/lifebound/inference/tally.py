"""Replicates' roots as counts of each value: tens of times smaller than a long run, and as good for its percentiles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Tally = NDArray[np.int32]
"""Two rows: rising codes, each a row of the table and a value in it, and how often each was seen."""

_SPAN = 2**16
_MOST_SORTED = 4096
"""Up to this many replicates, most values are not seen at all, and sorting is quicker than counting each."""


def tally(table: NDArray[np.int16]) -> Tally:
    if 0 < table.shape[1] <= _MOST_SORTED:
        rows = np.arange(len(table), dtype=np.int32)[:, None]
        ordered = (np.sort(table, axis=1, kind="stable") + rows * _SPAN).ravel()
        edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
        return np.array([ordered[edges[:-1]], edges[1:] - edges[:-1]], dtype=np.int32)
    codes, counts = [], []
    for row, values in enumerate(table):
        least = int(values.min(initial=0))
        seen = np.bincount(values.astype(np.intp) - least)
        present = np.flatnonzero(seen > 0)
        codes.append(row * _SPAN + least + present)
        counts.append(seen[present])
    return np.array([np.concatenate(codes), np.concatenate(counts)], dtype=np.int32)


def row_of(tallies: Sequence[Tally], row: int) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """The values of that row in all the tables, rising, and how often each was seen."""
    ends = np.array([row * _SPAN - _SPAN // 2, row * _SPAN + _SPAN // 2], dtype=np.int32)
    pieces = [each[:, slice(*each[0].searchsorted(ends).tolist())] for each in tallies]
    if len(pieces) == 1:
        return pieces[0][0] - row * _SPAN, pieces[0][1]
    codes, counts = np.hstack(pieces)
    seen = np.bincount(codes - ends[0], counts).astype(np.int64)
    present = np.flatnonzero(seen > 0)
    return present - _SPAN // 2, seen[present]
