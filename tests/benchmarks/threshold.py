"""The three-parameter Weibull: processor time for the valves, band included, and with --coverage its bounds' misses."""

import statistics
import sys
import time

import numpy as np

from lifebound import InputError, LifeData, fit_life
from tests.lifebound.life.published import VALVES

BAND_TIMES = np.linspace(50, 2500, 48)


def milliseconds(fit, repeats=15):
    def once(seed):
        started = time.process_time()
        result = fit_life(VALVES, distribution="weibull3", fit=fit, bounds="shortest", replicates=1000, seed=seed)
        result.band(BAND_TIMES)
        return 1e3 * (time.process_time() - started)

    once(0)
    return statistics.median(map(once, range(repeats)))


def misses(units, shape, samples=400):
    """How often a 95% lower bound on B10 is too high, in complete samples with a threshold and a scale of 1."""
    random, truth, found = np.random.default_rng(1), 1 + (-np.log(0.9)) ** (1 / shape), []
    for seed in range(samples):
        data = LifeData(1 + random.weibull(shape, units))
        methods = {"distribution": "weibull3"}, {"distribution": "weibull3", "fit": "rank_x_on_y"}, {}
        try:
            likelihood, ranks, plain = (
                fit_life(data, replicates=400, seed=seed, **each).b_lives[0][1].lower for each in methods
            )
        except InputError:
            continue
        found.append(np.array([likelihood, ranks, min(likelihood, plain)]) > truth)
    return len(found), np.mean(found, axis=0)


def print_coverage():
    print("| Units | Shape | Samples fitted | Likelihood ratio | Ranks | Lower of the first and `weibull` |")
    print("| --- " * 6 + "|")
    for units, shape in ((25, 2.5), (60, 1.3)):
        fitted, shares = misses(units, shape)
        print(f"| {units} | {shape} | {fitted} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


def print_speed():
    print("| Measure | Figure | Target |\n| --- | --- | --- |")
    for fit, name in (("rank_y_on_x", "correlation"), ("mle", "likelihood")):
        print(f"| Threshold by {name}, 1,000 replicates on the valves | {milliseconds(fit):.0f} ms | 50 ms |")


if __name__ == "__main__":
    print_coverage() if "--coverage" in sys.argv else print_speed()
