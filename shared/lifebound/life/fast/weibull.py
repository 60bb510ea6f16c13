"""The case-resampling bootstrap of the two-parameter Weibull law on right-censored lives."""

from itertools import islice
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.jit import kernel
from lifebound.compiled.lanes import WIDTH, empty_lanes, whole_blocks
from lifebound.compiled.streams import Stream
from lifebound.errors import InputError
from lifebound.life.bootstrap.jackknife import Jackknife
from lifebound.life.bootstrap.resampling import Counts, Floats, Owners, draw_seconds, draw_weights, urn
from lifebound.life.fast.weibull_fits import Rows, fit_by_likelihood, fit_by_ranks, unfittable

Fit = Literal["mle", "rank_y_on_x", "rank_x_on_y"]
Flags = NDArray[np.bool_]

_BATCH_BYTES = 2**18
"""Resamples are drawn, then fitted, in batches that stay in the processor's cache."""


class Refits(NamedTuple):
    location: Floats
    """ln(scale)."""
    slope: Floats
    """The shape."""
    redrawn: int
    """How many resamples could not be fitted, and were replaced."""


def refit_weibull(
    time: Floats, failed: Flags, count: Counts, *, fit: Fit, key: Stream, start: int, stop: int
) -> Refits:
    """Replicates ``start`` to ``stop``. Rows are sorted by time, with failures first on a tie."""
    fitter = _Fitter(time, failed, count, fit)
    counts, owners = urn(count)
    first, blocks, asked = whole_blocks(start, stop)
    batch = max(1, min(_BATCH_BYTES // (8 * WIDTH * len(count)), blocks))
    room = empty_lanes(batch * len(count)).reshape(batch, len(count), WIDTH)
    location, slope = np.empty((2, blocks, WIDTH))
    attempts = np.zeros((blocks, WIDTH), dtype=np.int64)
    for done in range(0, blocks, batch):
        part, weights = slice(done, done + batch), room[: blocks - done]
        _draw(key, first + done, counts, owners, fitter.rows, fit != "mle", weights, attempts[part])
        fitter.fit(weights, location[part], slope[part])
    return Refits(location.ravel()[asked], slope.ravel()[asked], int(attempts.ravel()[asked].sum()))


def jackknife_weibull(time: Floats, failed: Flags, count: Counts, *, fit: Fit) -> Refits:
    """A fit for each of ``Jackknife(count).weights()``, NaN where there is none."""
    fitter = _Fitter(time, failed, count, fit)
    remaining = Jackknife(count).weights()
    lines = []
    while block := list(islice(remaining, WIDTH)):
        lines.append(fitter.fit_few(block))
    location, slope = np.concatenate(lines, axis=1)
    return Refits(location, slope, 0)


def refit_seconds(count: Counts, fit: Fit) -> float:
    """Roughly what a replicate costs, for sizing shards."""
    steps = len(count) if fit == "mle" else float(np.minimum(count, 40 * np.log1p(count)).sum())
    return 4e-8 + draw_seconds(count) + 3e-9 * steps


class _Fitter:
    """Fits the same rows under many weights."""

    def __init__(self, time: Floats, failed: Flags, count: Counts, fit: Fit) -> None:
        self._origin = float(np.log(time[-1]))
        self.rows = Rows(np.log(time) - self._origin, np.array(failed, dtype=np.bool_))
        self._method = fit
        self._guess = 1.0
        self._guess = float(self.fit_few([count.astype(np.float64)])[1, 0])
        if np.isnan(self._guess):
            raise InputError("no_finite_estimate", "These lives have no finite estimate to resample.", field="data")

    def fit(self, weights: Floats, location: Floats, slope: Floats) -> None:
        if self._method == "mle":
            fit_by_likelihood(self.rows, weights, self._guess, location, slope)
        else:
            fit_by_ranks(self.rows, weights, self._method == "rank_x_on_y", location, slope)
        location += self._origin

    def fit_few(self, weights: list[Floats]) -> Floats:
        """The locations and the slopes under at most ``WIDTH`` weight vectors."""
        block = np.zeros((1, len(self.rows.x), WIDTH))
        block[0, :, : len(weights)] = np.transpose(weights)
        lines = np.empty((2, 1, WIDTH))
        self.fit(block, lines[0], lines[1])
        return lines[:, 0, : len(weights)]


@kernel
def _draw(
    key: Stream,
    first: int,
    count: Counts | None,
    owners: Owners | None,
    rows: Rows,
    ranks: bool,
    weights: Floats,
    attempts: Counts,
) -> None:
    """Fill each block of ``weights`` with resamples that can be fitted, and count the redraws in ``attempts``."""
    for block in range(len(weights)):
        wanted = 2**WIDTH - 1
        attempt = 0
        while wanted:
            for lane in range(WIDTH):
                if wanted >> lane & 1:
                    draw_weights(key, (first + block) * WIDTH + lane, attempt, count, owners, weights[block, :, lane])
                    attempts[block, lane] = attempt
            wanted = unfittable(rows, weights[block], ranks)
            attempt += 1
