"""The three-parameter Weibull: processor time for the valves, band included, and with --coverage its bounds' misses."""

import statistics
import sys
import time

import numpy as np

from lifebound import InputError, LifeData, fit_life
from tests.lifebound.life.published import VALVES

BAND_TIMES = np.linspace(50, 2500, 48)
SHARES = np.array([0.01, 0.1])
METHODS = {"Default": {}, "`likelihood_ratio`": {"bounds": "likelihood_ratio"}, "Ranks": {"fit": "rank_x_on_y"}}


def milliseconds(fit, repeats=15):
    def once(seed):
        started = time.process_time()
        result = fit_life(VALVES, distribution="weibull3", fit=fit, bounds="shortest", replicates=1000, seed=seed)
        result.band(BAND_TIMES)
        return 1e3 * (time.process_time() - started)

    once(0)
    return statistics.median(map(once, range(repeats)))


def misses(units, shape, samples=400):
    """How often 95% lower bounds on B1 and B10 are too high, in complete samples with a threshold and a scale of 1."""
    random, truths, found = np.random.default_rng(1), 1 + (-np.log1p(-SHARES)) ** (1 / shape), []
    for seed in range(samples):
        data = LifeData(1 + random.weibull(shape, units))
        options = {"distribution": "weibull3", "b_lives": SHARES, "replicates": 400, "seed": seed}
        try:
            fits = [fit_life(data, **options, **each) for each in METHODS.values()]
        except InputError:
            continue
        found.append([[life.lower for _, life in fit.b_lives] > truths for fit in fits])
    return len(found), np.mean(found, axis=0)


def print_coverage():
    print(f"| Units | Shape | Samples fitted | {' | '.join(METHODS)} |")
    print("| --- " * 6 + "|")
    for units, shape in ((25, 2.5), (60, 1.3)):
        fitted, shares = misses(units, shape)
        cells = " | ".join(f"{b1:.0%} / {b10:.0%}" for b1, b10 in shares)
        print(f"| {units} | {shape} | {fitted} | {cells} |", flush=True)


def print_speed():
    print("| Measure | Figure | Target |\n| --- | --- | --- |")
    for fit, name in (("rank_y_on_x", "correlation"), ("mle", "likelihood")):
        print(f"| Threshold by {name}, 1,000 replicates on the valves | {milliseconds(fit):.0f} ms | 50 ms |")


if __name__ == "__main__":
    print_coverage() if "--coverage" in sys.argv else print_speed()
