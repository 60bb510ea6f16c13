"""Processor time per replicate of a whole Weibull bootstrap: ``python -m tests.benchmarks.bootstrap``.

Needs the ``benchmark`` extra for the peers. Ours is ``fit_life`` with bounds on the shape, scale, mean life and B10,
and the band at as many times as a job draws.
"""

import argparse
import resource
import subprocess
import sys
import time
import warnings

import numpy as np

from lifebound import LifeData, fit_life
from lifebound.life.fitting import Analysis
from lifebound.life.options import FitOptions
from lifebound_jobs.kinds.life.figures import BAND_TIMES

# Compère, Revue de statistique appliquée 45(2), 1997, table 1.
VALVES = [600, 710, 875, 950, 1075, 1155, 1214, 1390, 1639, 1800, 2142], [500, 711, 1220, 1319, 2053]
REPLICATES = 200_000
LARGE_RUN = 10_000_000


def samples():
    """Name, failures, suspensions, and the target and goal against predictr."""
    generator = np.random.default_rng(1)
    life, end = 1000 * generator.weibull(2.8, 200), generator.uniform(0, 2500, 200)
    yield "16 valves", *VALVES, 300, 1000
    yield "200 units, censored", life[life <= end].tolist(), end[life > end].tolist(), 300, 1000
    yield "16 valves, uncensored", VALVES[0] + VALVES[1], [], 25, 100
    yield "200 units, uncensored", life.tolist(), [], 25, 100


def microseconds(analyse, replicates, *arguments):
    """The best of three, after a small run that loads the code."""
    analyse(100, *arguments)
    spent = []
    for _ in range(3):
        started = time.process_time()
        analyse(replicates, *arguments)
        spent.append(time.process_time() - started)
    return min(spent) / replicates * 1e6


def _band_times(data):
    return np.geomspace(data.lower[0] / 2, data.longest * 1.5, BAND_TIMES)


def plain(replicates, failures, suspensions):
    data = LifeData(failures, suspensions)
    fit_life(data, bounds="percentile", replicates=replicates, seed=1).band(_band_times(data))


def calibrated(replicates, failures, suspensions):
    """As a job does it, calibrating the band in the same pass."""
    data = LifeData(failures, suspensions)
    Analysis(data, FitOptions(replicates=replicates, seed=1), band=True).complete().band(_band_times(data))


def with_predictr(replicates, failures, suspensions):
    import predictr

    predictr.Analysis(df=failures, ds=suspensions or None, bounds="npbb", bs_size=replicates).mle()


def with_surpyval(replicates, failures, suspensions):
    """It has no such bootstrap, so this is a loop over its fit, with no bounds or band."""
    import surpyval

    times, censored = np.array(failures + suspensions, float), np.repeat([0, 1], [len(failures), len(suspensions)])
    for chosen in np.random.default_rng(1).integers(len(times), size=(replicates, len(times))):
        surpyval.Weibull.fit(x=times[chosen], c=censored[chosen])


def peak_megabytes(method):
    command = [sys.executable, "-m", __spec__.name, "--large-run", method.__name__]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large-run", choices=["plain", "calibrated"], help="print one large run's peak memory in MB")
    if method := parser.parse_args().large_run:
        {"plain": plain, "calibrated": calibrated}[method](LARGE_RUN, *VALVES)
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
        return
    # First, while this process is small: a child's peak starts from its parent's size.
    peaks = {method.__name__: peak_megabytes(method) for method in (plain, calibrated)}
    warnings.simplefilter("ignore")
    print(
        "| Sample | Lifebound, µs | predictr, µs | surpyval, µs | Times predictr | Target (goal) "
        "| Calibrated, µs | In plain replicates | Target |\n|" + " --- |" * 9
    )
    for name, failures, suspensions, target, goal in samples():
        ours, costlier = (microseconds(each, REPLICATES, failures, suspensions) for each in (plain, calibrated))
        peer = microseconds(with_predictr, 1000, failures, suspensions)
        other = microseconds(with_surpyval, 100, failures, suspensions)
        print(
            f"| {name} | {ours:.2f} | {peer:,.0f} | {other:,.0f} | {peer / ours:,.0f} | {target} ({goal:,}) "
            f"| {costlier:.2f} | {costlier / ours:.1f} | at most 10 |",
            flush=True,
        )
    print("\n| Ten million replicates of the valves | Peak memory, MB | Target |\n| --- | --- | --- |")
    for name, peak in peaks.items():
        print(f"| {name} | {peak:,.0f} | under 1,000 |")


if __name__ == "__main__":
    main()
