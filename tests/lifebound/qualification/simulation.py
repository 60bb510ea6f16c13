"""Tests run on simulated failures. It reads only a plan's table, and shares no code with the library."""

from typing import NamedTuple

import numpy as np

from lifebound import wald_plan

TEN_TEN = {"target_mtbf": 4000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}
LOCALIZER = wald_plan(**TEN_TEN | {"consumer_risk": 0.4}, min_time=8760, reject_at=9, max_time=45350)
"""The amended plan of Font et al. (2002)."""


class Runs(NamedTuple):
    accepted: np.ndarray
    time: np.ndarray
    failures: np.ndarray
    failure_times: np.ndarray
    """A row for each test, going on past its end."""

    def verdicts(self, plan, **options):
        for times, time, count in zip(self.failure_times, self.time, self.failures, strict=True):
            yield plan.decide(failure_times=times[:count], elapsed=time, **options)


def simulate(plan, mtbf, tests, seed=0):
    failure_times = np.random.default_rng(seed).exponential(mtbf, (tests, plan.reject_at)).cumsum(axis=1)
    accepted, time, failures = np.zeros(tests, bool), np.zeros(tests), np.zeros(tests, int)
    running = np.ones(tests, bool)
    for count, next_failure in enumerate(failure_times.T):
        passes = running & (next_failure > plan.accept_times[count])
        accepted[passes], time[passes], failures[passes] = True, plan.accept_times[count], count
        fails = running & ~passes & (next_failure <= (plan.reject_times[count + 1] or 0))
        time[fails], failures[fails] = next_failure[fails], count + 1
        running &= ~(passes | fails)
    assert not running.any()
    return Runs(accepted, time, failures, failure_times)


def is_near(hits, probability):
    """Whether a share is within four standard errors of a probability."""
    return abs(np.mean(hits) - probability) <= 4 * np.sqrt(probability * (1 - probability) / len(hits))
