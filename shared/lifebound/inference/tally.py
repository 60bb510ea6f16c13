"""Replicates' roots as counts of each value: tens of times smaller than a long run, and as good for its percentiles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Tally = NDArray[np.int32]
"""Two rows: rising codes, each a row of the table and a value in it, and how often each was seen."""

_SPAN = 2**16


def tally(table: NDArray[np.int16]) -> Tally:
    codes, counts = [], []
    for row, values in enumerate(table):
        least = int(values.min(initial=0))
        seen = np.bincount(values.astype(np.intp) - least)
        present = np.flatnonzero(seen > 0)
        codes.append(row * _SPAN + least + present)
        counts.append(seen[present])
    return np.array([np.concatenate(codes), np.concatenate(counts)], dtype=np.int32)


def row_of(tallies: Sequence[Tally], row: int) -> NDArray[np.int16]:
    """That row's values in all the tables, in no useful order."""
    ends = np.array([row * _SPAN - _SPAN // 2, row * _SPAN + _SPAN // 2], dtype=np.int32)
    codes, counts = np.hstack([each[:, slice(*each[0].searchsorted(ends))] for each in tallies])
    return np.repeat((codes - row * _SPAN).astype(np.int16), counts)
