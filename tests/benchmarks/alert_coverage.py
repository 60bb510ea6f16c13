"""How often a schedule ever raises a false wear-out alert: python -m tests.benchmarks.alert_coverage [RECORDS]

Ten positions fail at a steady rate and are renewed. Their record is fitted at each of 30 runs, as it grows from about
8 failures to 240. The seed is fixed.
"""

import sys

import numpy as np

from lifebound import LifeData, fit_life
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.service.schedules.evidence import shown_above

RUNS = 0.8 * np.arange(1, 31)


def ever_told(rng):
    """Whether some run's own bound shows wear-out, and whether the schedule's test does."""
    moments, first, by_one_look = rng.exponential(size=(10, 70)).cumsum(axis=1), 0, False
    for now in RUNS:
        lives, failed = np.diff(np.minimum(moments, now), prepend=0), moments < now
        if failed.sum() < 2:
            continue
        data = LifeData(failures=lives[failed], suspensions=lives[~failed & (lives > 0)])
        shape = Estimate.model_validate(fit_life(data, bounds="likelihood_ratio", b_lives=()).parameters.shape)
        first, by_one_look = first or failed.sum(), by_one_look or shape.lower > 1
        if shown_above(shape, 1, tail=0.05, growth=failed.sum() / first):
            return by_one_look, True
    return by_one_look, False


if __name__ == "__main__":
    rng, records = np.random.default_rng(1), int(*sys.argv[1:] or [300])
    each_run, all_runs = np.mean([ever_told(rng) for _ in range(records)], axis=0)
    print(f"Of {records} records: {each_run:.1%} by each run's bound, and {all_runs:.1%} by the schedule's test.")
