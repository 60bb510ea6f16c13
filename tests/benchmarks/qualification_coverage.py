"""How often a verdict's limits and checks are wrong: python -m tests.benchmarks.qualification_coverage

Each row simulates tests that stop at their decision. The seeds are fixed.
"""

from bisect import bisect_left

import numpy as np
from scipy.stats import chi2

from lifebound import exact_plan, wald_plan
from lifebound.qualification.checks import FEWEST_FAILURES, gap_check, trend_check
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN, simulate

TESTS, CHECKED = 200_000, 4000
HEADINGS = (
    "Plan",
    "True MTBF",
    "Accepted, exact",
    "Accepted, simulated",
    "Lower limit too high",
    "Upper limit too low",
    "Chi-square lower too high",
    "Chi-square upper too low",
    "False trend",
    "False gaps",
)


def misses(plan, runs, mtbf):
    """Both limits rise with the outcome, so bisection finds the tests in which they cross the true MTBF."""
    worst_first = np.lexsort((np.where(runs.accepted, -runs.failures, runs.time), runs.accepted))

    def limits(test):
        return plan.decide(failure_times=runs.failure_times[test, : runs.failures[test]], elapsed=runs.time[test]).mtbf

    too_high = TESTS - bisect_left(worst_first, True, key=lambda test: limits(test).lower > mtbf)
    too_low = bisect_left(worst_first, True, key=lambda test: (limits(test).upper or np.inf) >= mtbf)
    return too_high / TESTS, too_low / TESTS


def chi_square_misses(plan, runs, mtbf):
    freedom = 2 * np.arange(plan.reject_at + 2)
    lower = 2 * runs.time / chi2.ppf(0.95, freedom)[runs.failures + runs.accepted]
    upper = 2 * runs.time / chi2.ppf(0.05, freedom)[runs.failures]
    return np.mean(lower > mtbf), np.mean(upper < mtbf)


def false_alarms(runs):
    tests = np.flatnonzero(runs.failures >= FEWEST_FAILURES)[:CHECKED]
    records = [(runs.failure_times[test, : runs.failures[test]], runs.time[test]) for test in tests]
    return [np.mean([check(*record).doubted for record in records]) for check in (trend_check, gap_check)]


def shares(plan, mtbf, seed):
    runs = simulate(plan, mtbf, TESTS, seed)
    accepted = plan.operating([mtbf])[0].accept_probability, runs.accepted.mean()
    return *accepted, *misses(plan, runs, mtbf), *chi_square_misses(plan, runs, mtbf), *false_alarms(runs)


if __name__ == "__main__":
    print(f"| {' | '.join(HEADINGS)} |\n|{' --- |' * len(HEADINGS)}")
    plans = {"Wald 10/10": wald_plan(**TEN_TEN), "Exact 10/10": exact_plan(**TEN_TEN), "Localizer": LOCALIZER}
    for seed, (name, plan) in enumerate(plans.items()):
        for mtbf in (2000, 4000, 8000):
            cells = " | ".join(f"{share:.1%}" for share in shares(plan, mtbf, [seed, mtbf]))
            print(f"| {name} | {mtbf:,} | {cells} |", flush=True)
