"""The three-parameter Weibull bootstrap on the valves: the whole analysis, band included, in processor time."""

import statistics
import time

import numpy as np

from lifebound import fit_life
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


if __name__ == "__main__":
    print("| Measure | Figure | Target |\n| --- | --- | --- |")
    for fit, name in (("rank_y_on_x", "correlation"), ("mle", "likelihood")):
        print(f"| Threshold by {name}, 1,000 replicates on the valves | {milliseconds(fit):.0f} ms | 50 ms |")
