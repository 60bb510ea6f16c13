"""Failures simulated from a fit: whole records for the calibration, and single lives for the mean."""

import math
from functools import cache

import numpy as np

from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.streams import Stream, branch, exponential
from lifebound.histories.events import Floats, Integers
from lifebound.inference.model import Samples
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.likelihood import FAILURES, LENGTH, OPENS, START
from lifebound.recurrent.virtual_age import PointFit

_DRAWS_A_PATH = 64


def simulate_records(gaps: Gaps, fit: PointFit, unit: float, key: Stream, start: int, stop: int) -> Samples:
    """Each life is watched over the same ages as in the record, so planned replacements stay where they were.

    A life whose record stops at a failure is instead watched until as many failures.
    """
    first = np.flatnonzero(gaps.opens_life)
    last = np.append(first[1:], len(gaps.end)) - 1
    stopped = gaps.failures[last] > 0
    ages = np.array([gaps.start[first], np.where(stopped, np.inf, gaps.end[last] - gaps.start[first])]) / fit.scale
    lives = np.column_stack([*ages, np.where(stopped, last - first + 1, -1)])
    ends, failures = np.empty((2, stop - start), dtype=np.int64)
    room = 2 * (stop - start) * (int(gaps.failures.sum()) + len(first))
    while True:
        table = np.empty((room, 4))
        rows = _fill(lives, fit.shape, fit.age_kept, gaps.model == "kijima2", key, start, table, ends, failures)
        if rows >= 0:
            table[:rows, [START, LENGTH]] *= fit.scale / unit
            return Samples(table[:rows], ends, failures)
        room *= 2


@inlined
def _next_gap(virtual: float, hazard: float, shape: float) -> float:
    """In units of the scale: how long it takes from this virtual age to accumulate so much more hazard."""
    spent = virtual**shape
    if spent > hazard:
        return virtual * math.expm1(math.log1p(hazard / spent) / shape)
    return float((spent + hazard) ** (1 / shape) - virtual)


@kernel
def _fill(
    lives: Floats,
    shape: float,
    kept: float,
    second_type: bool,
    key: Stream,
    start: int,
    table: Floats,
    ends: Integers,
    failures: Integers,
) -> int:
    """The rows written, or -1 if the table is too short."""
    row = 0
    for replicate in range(len(ends)):
        stream, drawn = branch(key, start + replicate), 0
        failures[replicate] = 0
        for life in range(len(lives)):
            age, left, most = lives[life, 0], lives[life, 1], lives[life, 2]
            virtual, count = kept * age, 0
            while left > 0 and count != most:
                if row == len(table):
                    return -1
                gap = _next_gap(virtual, exponential(stream, drawn), shape)
                table[row, START], table[row, LENGTH] = age, min(gap, left)
                table[row, FAILURES], table[row, OPENS] = gap < left, count == 0
                failures[replicate] += gap < left
                virtual = kept * (virtual + gap) if second_type else virtual + kept * gap
                age, left, count, drawn, row = age + gap, left - gap, count + 1, drawn + 1, row + 1
        ends[replicate] = row
    return row


def mean_failures(ages: Floats, shape: float, age_kept: float, *, second_type: bool, paths: int, most: int) -> Floats:
    """Of a new unit, by these ages in units of the scale. Infinite where some path has more than ``most`` failures.

    It averages the hazard that the paths accumulate. That has the mean of their failures, and is exact where repairs
    change nothing.
    """
    order, means = np.argsort(ages), np.zeros(len(ages))
    _accumulate(ages[order], shape, age_kept, second_type, _stratified(paths), most, means)
    return means[np.argsort(order)] / paths


@cache
def _stratified(paths: int) -> Floats:
    """A Latin hypercube of exponential draws, each the mean of its stratum. It is the same for every fit."""
    above = np.arange(paths, 0, -1) / paths
    draws = -paths * np.diff(above * (1 - np.log(above)), append=0)
    return np.ascontiguousarray(np.random.default_rng(0).permuted(np.tile(draws, (_DRAWS_A_PATH, 1)), axis=1).T)


@kernel
def _accumulate(
    ages: Floats, shape: float, kept: float, second_type: bool, draws: Floats, most: int, totals: Floats
) -> None:
    reached = len(ages)
    for path in range(len(draws)):
        age = virtual = hazard = 0.0
        place = count = 0
        while place < reached:
            if count > most:
                for beyond in range(place, reached):
                    totals[beyond] = np.inf
                reached = place
                break
            draw = draws[(path + count // _DRAWS_A_PATH) % len(draws), count % _DRAWS_A_PATH]
            gap, spent = _next_gap(virtual, draw, shape), virtual**shape
            while place < reached and ages[place] <= age + gap:
                totals[place] += hazard + (virtual + ages[place] - age) ** shape - spent
                place += 1
            virtual = kept * (virtual + gap) if second_type else virtual + kept * gap
            age, hazard, count = age + gap, hazard + draw, count + 1
