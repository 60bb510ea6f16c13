"""Samples simulated from a fitted law and censored as the data were.

Times here are standardised, x = slope * (ln t - location), so the law is the smallest extreme value or the normal.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifebound.compiled.elementary import log, normal_at_hazard
from lifebound.compiled.jit import inlined, kernel
from lifebound.compiled.lane_streams import uniforms
from lifebound.compiled.lanes import WIDTH, Floats, Lanes, bits, load, maximum, minimum, spread, store, where
from lifebound.distributions.normal import NORMAL
from lifebound.distributions.record import StandardLaw
from lifebound.inference.censoring import NEVER, Counts, Flags, most_failures, observed_censoring

_FEW_ENDS = 64
"""So many are passed in all lanes together sooner than each lane searches them."""


class Design(NamedTuple):
    """A ``Censoring``, with the law's cumulative hazards worked out."""

    normal: bool
    """Which of the two standard laws that have vector kernels."""
    censored_by_age: float
    """The share of the data's units that were suspended at an age, and not at a failure."""
    units: Floats
    entry_hazard: Floats
    """The law's cumulative hazard at each cohort's entry."""
    most_failures: Counts
    """A cohort's survivors are suspended at this failure, if they were not before."""
    censoring: Counts
    """A cohort's place in ``ends``; for one whose end is drawn, the first place that it may draw."""
    first_drawn: int
    """Cohorts from here on are single units, whose end is drawn."""
    ends: Floats
    """The censoring times, rising to ``NEVER``."""
    end_hazard: Floats
    """The law's cumulative hazard at each."""
    censoring_hazard: Floats
    """-ln of the Kaplan-Meier chance of staying uncensored until just before each."""
    entries: Floats
    """The distinct late entries."""
    entering: Floats
    """The units that enter at each."""


class Sample(NamedTuple):
    """``WIDTH`` simulated samples, as what their likelihoods need.

    The log-likelihood is a function of the failures' count and two moments, less Σ weight · H(z) over ``terms`` rows
    of the arrays that ``simulate`` fills. A late entry is a term of negative weight.
    """

    terms: int
    failures: Lanes
    sum_x: Lanes
    sum_xx: Lanes
    first_failure: Lanes
    longest: Lanes


def design_of(x: Floats, failed: Flags, count: Counts, entry: Floats, *, standard: StandardLaw) -> Design:
    """``entry`` is -inf for a unit watched from new."""
    censoring = observed_censoring(x, failed, count, entry)
    with np.errstate(over="ignore"):
        entry_hazard, end_hazard = (
            np.minimum(-standard.log_survival(ages), NEVER) for ages in (censoring.entry, censoring.ends)
        )
    late = np.isfinite(entry)
    entries, member = np.unique(entry[late], return_inverse=True)
    return Design(
        standard is NORMAL,
        censoring.censored_share,
        censoring.units,
        entry_hazard,
        most_failures(censoring, entry_hazard, end_hazard[censoring.place]),
        censoring.place,
        int((~censoring.drawn).sum()),
        censoring.ends,
        end_hazard,
        censoring.censoring_hazard,
        entries,
        np.bincount(member, count[late]).astype(np.float64),
    )


def most_terms(design: Design) -> int:
    return int(design.most_failures.sum()) + len(design.entries)


@kernel
def simulate(design: Design, streams: NDArray[np.uint64], times: Floats, weights: Floats, scratch: Floats) -> Sample:
    """A sample for each of ``WIDTH`` streams. ``times`` and ``weights`` have room for ``most_terms`` lanes.

    A cohort's failures come in order, the gaps between their cumulative hazards being exponential (Rényi), so a
    million units with five failures cost six draws.
    """
    failures, sum_x, sum_xx = spread(0.0), spread(0.0), spread(0.0)
    first_failure, longest = spread(np.inf), spread(-np.inf)
    terms = position = 0
    for cohort in range(len(design.units)):
        place, most = design.censoring[cohort], design.most_failures[cohort]
        end, end_hazard = spread(design.ends[place]), spread(design.end_hazard[place])
        if cohort >= design.first_drawn:
            end, end_hazard = _draw_end(design, place, -log(uniforms(streams, position + most)), scratch)
        hazard, running = spread(design.entry_hazard[cohort]), spread(1.0) > 0
        for order in range(most):
            left = design.units[cohort] - order
            hazard += -log(uniforms(streams, position + order)) * (1 / left)
            fails = running & (hazard < end_hazard)
            x = end
            if bits(fails):
                x = where(fails, normal_at_hazard(hazard) if design.normal else log(hazard), end)
            failures += where(fails, 1.0, 0.0)
            sum_x += where(fails, x, 0.0)
            sum_xx += where(fails, x * x, 0.0)
            first_failure = where(fails, minimum(first_failure, x), first_failure)
            longest = where(running, maximum(longest, x), longest)
            # A Weibull density has the survival function as a factor; a normal one is wholly in the moments.
            own = (0.0 if design.normal else 1.0) + (left - 1 if order == most - 1 else 0.0)
            weight = where(fails, own, where(running, left, 0.0))
            if bits(weight > 0):
                store(times, terms, where(running, x, 0.0))
                store(weights, terms, weight)
                terms += 1
            running = fails
            if not bits(running):
                break
        position += most + 1
    for index in range(len(design.entries)):
        store(times, terms + index, spread(design.entries[index]))
        store(weights, terms + index, spread(-design.entering[index]))
    return Sample(terms + len(design.entries), failures, sum_x, sum_xx, first_failure, longest)


@inlined
def _draw_end(design: Design, first: int, draws: Lanes, scratch: Floats) -> tuple[Lanes, Lanes]:
    """The end at which the censoring's cumulative hazard, counted from the end at ``first``, passes each draw."""
    reached = draws + design.censoring_hazard[first]
    if len(design.ends) - first <= _FEW_ENDS:
        end, hazard = spread(design.ends[first]), spread(design.end_hazard[first])
        for later in range(first + 1, len(design.ends)):
            passed = reached > design.censoring_hazard[later]
            end, hazard = where(passed, design.ends[later], end), where(passed, design.end_hazard[later], hazard)
        return end, hazard
    store(scratch, 0, reached)
    for lane in range(WIDTH):
        place, span = np.uint64(first), np.uint64(len(design.ends) - first)
        while span > 1:
            half = span >> np.uint64(1)
            place += half * np.uint64(design.censoring_hazard[place + half] < scratch[0, lane])
            span -= half
        scratch[0, lane], scratch[1, lane] = design.ends[place], design.end_hazard[place]
    return load(scratch, 0), load(scratch, 1)
