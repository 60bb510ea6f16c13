"""How often a verdict's limits and checks are wrong: python -m tests.benchmarks.qualification_coverage

Each row simulates tests that stop at their decision, and judges every one. The seeds are fixed.
"""

import numpy as np
from scipy.stats import chi2

from lifebound import exact_plan, wald_plan
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN, simulate

TESTS = 20_000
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


def shares(plan, mtbf, seed):
    runs = simulate(plan, mtbf, TESTS, seed)
    verdicts = list(runs.verdicts(plan))
    lower, upper = np.array([(verdict.mtbf.lower, verdict.mtbf.upper or np.inf) for verdict in verdicts]).T
    checked = [verdict.checks for verdict in verdicts if verdict.checks.trend.p_value is not None]
    return (
        plan.operating([mtbf])[0].accept_probability,
        runs.accepted.mean(),
        np.mean(lower > mtbf),
        np.mean(upper < mtbf),
        np.mean(2 * runs.time / chi2.ppf(0.95, 2 * runs.failures + 2 * runs.accepted) > mtbf),
        np.mean(2 * runs.time / chi2.ppf(0.05, 2 * runs.failures) < mtbf),
        np.mean([checks.trend.doubted for checks in checked]),
        np.mean([checks.exponential.doubted for checks in checked]),
    )


if __name__ == "__main__":
    print(f"| {' | '.join(HEADINGS)} |\n|{' --- |' * len(HEADINGS)}")
    plans = {"Wald 10/10": wald_plan(**TEN_TEN), "Exact 10/10": exact_plan(**TEN_TEN), "Localizer": LOCALIZER}
    for seed, (name, plan) in enumerate(plans.items()):
        for mtbf in (2000, 4000, 8000):
            cells = " | ".join(f"{share:.1%}" for share in shares(plan, mtbf, [seed, mtbf]))
            print(f"| {name} | {mtbf:,} | {cells} |", flush=True)
