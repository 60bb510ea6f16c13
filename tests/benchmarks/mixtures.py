"""The point fit of two Weibull components, beside the `reliability` package's, in CPU time.

Needs the ``benchmark`` extra.
"""

import time
import warnings
from functools import partial

import numpy as np
from reliability.Fitters import Fit_Weibull_CR, Fit_Weibull_Mixture

from lifebound import LifeData
from lifebound.life.mixtures.estimate import estimate_mixture
from tests.benchmarks.mixture_coverage import BATHTUB, DEFECTS


def timed(fit, repeats):
    """The best of several runs, after one to warm up, and the fit."""
    found, seconds = fit(), []
    for _ in range(repeats):
        start = time.process_time()
        fit()
        seconds.append(time.process_time() - start)
    return min(seconds), found


def ours(failures, suspensions, mixed):
    return estimate_mixture(LifeData(failures, suspensions), mixed=mixed).log_likelihood


def theirs(failures, suspensions, mixed):
    fitter = Fit_Weibull_Mixture if mixed else Fit_Weibull_CR
    return fitter(
        failures=failures, right_censored=suspensions, show_probability_plot=False, print_results=False
    ).loglik


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Model | Units | Lifebound | reliability | Ratio | Our log-likelihood, less theirs |")
    print("| --- " * 6 + "|")
    for name, law in (("weibull_mixture", DEFECTS), ("weibull_competing", BATHTUB)):
        for units in (60, 300, 3000, 30_000):
            random = np.random.default_rng(units)
            lives, ends = law.quantile(random.random(units)), random.uniform(0, 1200, units)
            data = lives[lives <= ends], ends[lives > ends], law.share is not None
            (own, height), (peer, other) = timed(partial(ours, *data), 10), timed(partial(theirs, *data), 2)
            figures = f"{1e3 * own:.1f} ms | {1e3 * peer:,.0f} ms | {peer / own:.0f} | {height - other:.4f}"
            print(f"| `{name}` | {units:,} | {figures} |", flush=True)
