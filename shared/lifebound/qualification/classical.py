"""The boundaries that have formulas: Wald's truncated test and the fixed-duration test."""

import math
from bisect import bisect_left

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from lifebound.errors import InputError
from lifebound.qualification.boundaries import Boundaries
from lifebound.qualification.requirement import MOST_FAILURES, Requirement, rounded_up


def wald_boundaries(asked: Requirement) -> Boundaries:
    """With k = 1 − 1/d, accept at (r·ln d − ln B)/k and reject at (r·ln d − ln A)/k target MTBFs.

    A = (1 − β)(d + 1)/(2αd) and B = β/(1 − α), as in Font et al. 2002, section 3.
    """
    (producer_risk, consumer_risk), ratio = asked.risks, asked.discrimination_ratio
    reject_at = int(asked.reject_at or fewest_rejecting(asked))
    max_time = asked.max_time or longest_for_producer(asked, reject_at)
    if asked.min_time > max_time:
        raise InputError(
            "invalid_value",
            f"min_time ({asked.min_time:g}) is above this plan's max_time ({max_time:g}). "
            "Set a later max_time and a larger reject_at, or ask for an exact plan.",
            field="min_time",
        )
    scale = asked.target_mtbf / (1 - 1 / ratio)
    steps = np.arange(reject_at) * math.log(ratio)
    accept = (steps - math.log(consumer_risk / (1 - producer_risk))) * scale
    reject = (steps - math.log((1 - consumer_risk) * (ratio + 1) / (2 * producer_risk * ratio))) * scale
    # With large risks A falls below 1, and the line would reject a test that has seen no failure.
    reject[0] = 0
    return Boundaries(np.clip(accept, asked.min_time, max_time), np.append(np.clip(reject, 0, max_time), max_time))


def fixed_boundaries(asked: Requirement) -> Boundaries:
    """The shortest fixed duration that holds both risks, unless ``reject_at`` sets the failures."""
    reject_at = int(asked.reject_at or fewest_rejecting(asked, lasting=asked.min_time))
    if asked.reject_at and asked.max_time:
        duration = asked.max_time
    else:
        duration = max(shortest_for_consumer(asked, reject_at), asked.min_time)
    if asked.max_time and duration > asked.max_time:
        raise InputError(
            "risks_out_of_reach",
            f"No fixed-duration test holds these risks within a max_time of {asked.max_time:g}. "
            f"A max_time of {rounded_up(duration)} would do.",
            field="max_time",
        )
    return Boundaries(np.full(reject_at, float(duration)), np.append(np.zeros(reject_at), duration))


def shortest_for_consumer(asked: Requirement, reject_at: int) -> float:
    """The shortest fixed test that holds the consumer's risk: θ1·χ²(1 − β; 2i)/2."""
    return asked.target_mtbf * float(gammainccinv(reject_at, asked.risks[1]))


def longest_for_producer(asked: Requirement, reject_at: int) -> float:
    """The longest fixed test that holds the producer's risk: θ0·χ²(α; 2i)/2."""
    return asked.target_mtbf * asked.discrimination_ratio * float(gammaincinv(reject_at, asked.risks[0]))


def fewest_rejecting(asked: Requirement, *, lasting: float = 0) -> int:
    """The least rejecting failure count with which a fixed test, of at least this duration, holds both risks."""
    count = _fewest_rejecting(asked.discrimination_ratio, *asked.risks, lasting / asked.target_mtbf)
    if count <= MOST_FAILURES:
        return count
    if lasting:
        fewest_rejecting(asked)
    field, remedy = (
        ("min_time", "Shorten min_time") if lasting else ("discrimination_ratio", "Raise the ratio or the risks")
    )
    raise InputError(
        "plan_too_long", f"This test would need more than {MOST_FAILURES:,} failures. {remedy}.", field=field
    )


def _fewest_rejecting(ratio: float, producer_risk: float, consumer_risk: float, lasting: float) -> int:
    def holds(count: int) -> bool:
        return bool(ratio * gammaincinv(count, producer_risk) >= max(gammainccinv(count, consumer_risk), lasting))

    return bisect_left(range(MOST_FAILURES + 1), True, lo=1, key=holds)
