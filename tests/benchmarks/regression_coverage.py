"""How often 90% bounds hold in small tests and comparisons: ``python -m tests.benchmarks.regression_coverage``.

Prints the coverage tables of docs/regression.md and docs/comparison.md. The lives are drawn by SciPy.
"""

import argparse
import sys
import zlib
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import optimize, stats

from lifebound import InputError, Term
from lifebound.life.options import FitOptions
from lifebound.regression.bounding import Bounding
from lifebound.regression.comparison import Comparing
from lifebound.regression.fitting import Regression
from lifebound.regression.grouped import grouped
from lifebound.regression.rows import rows_of
from lifebound.regression.sample import sample_of

REPLICATES = 399
METHODS = {"Calibrated": "calibrated", "Wald": "fisher"}
LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
ENERGY, SIGMA, USE = 0.6, 0.5, 25.0


def arrhenius(celsius):
    return 11604.518 / (np.asarray(celsius) + 273.15)


@dataclass(frozen=True)
class Cell:
    """``levels`` are temperatures, or the groups' scales. ``failures`` are those expected, or None for no censoring."""

    distribution: str
    levels: tuple[float, ...]
    units: tuple[int, ...]
    failures: float | None = None
    watch: str = "fixed end"
    sigmas: tuple[float, ...] | None = None

    def draw(self, locations, generator):
        law, level = LAWS[self.distribution], np.repeat(np.arange(len(self.units)), self.units)
        location, sigma = locations[level], np.array(self.sigmas)[level] if self.sigmas else SIGMA
        shares = np.linspace(0.2, 1, len(level))[np.argsort(np.arange(len(level)) * 0.618 % 1)]
        ends = np.log(shares) * (self.watch == "staggered")
        if self.failures:
            ends += optimize.brentq(lambda end: law.cdf((end + ends - location) / sigma).sum() - self.failures, -50, 50)
        lives, ends = np.exp(location + sigma * law.ppf(generator.random(len(level)))), np.exp(ends)
        failed = lives < ends if self.failures else np.full(len(level), True)
        table = {"time": np.where(failed, lives, ends), "failed": failed, "level": np.array(self.levels)[level]}
        if self.watch == "inspected":
            times = np.append(0, ends[0] / 2.0 ** np.arange(5, -1, -1))
            after = times.searchsorted(table["time"])
            table["lower"], table["upper"] = (np.where(failed, times[each], np.nan) for each in (after - 1, after))
            table["time"] = np.where(failed, np.nan, table["time"])
        return table | {"group": level}

    def row(self):
        units = " + ".join(map(str, self.units))
        watch = self.watch if self.failures else "all failed"
        return f"| {self.distribution}, {watch} | {units} | {self.failures or sum(self.units):g} "


HOT = (60.0, 80.0, 100.0)
TESTS = (
    Cell("weibull", HOT, (2, 2, 2)),
    Cell("weibull", HOT, (4, 4, 4)),
    Cell("weibull", HOT, (4, 4, 4), 5),
    Cell("lognormal", HOT, (10, 10, 10), 7),
    Cell("weibull", HOT, (10, 10, 10), 10),
    Cell("lognormal", HOT, (6, 5, 4), 10),
    Cell("loglogistic", HOT, (8, 8, 8), 12, "staggered"),
    Cell("lognormal", HOT, (20, 10, 10), 20),
    Cell("weibull", HOT, (10, 10, 10), 20, "inspected"),
)
COMPARISONS = (
    Cell("weibull", (1, 1.5), (3, 3)),
    Cell("weibull", (1, 1.5), (10, 10), 5),
    Cell("weibull", (1, 1.5), (10, 10), 10),
    Cell("lognormal", (1, 1), (30, 10), 10, "staggered"),
    Cell("weibull", (1, 2), (20, 20), 20, "staggered"),
    Cell("weibull", (1, 1, 1.3, 1.5), (4, 4, 4, 6)),
    Cell("weibull", (1, 1.2, 1.5), (10, 10, 10), 15),
    Cell("weibull", (1, 1.5), (10, 10), 15, sigmas=(0.8, 0.3)),
)


def missed(bounds, truth):
    return bounds.lower is not None and bounds.lower > truth, bounds.upper is not None and bounds.upper < truth


def accelerated_test(cell, generator, seed):
    """The stages of ``fit_regression``, for three of its figures."""
    table = cell.draw(ENERGY * (arrhenius(cell.levels) - arrhenius(USE)), generator)
    sample = sample_of(rows_of(table), [Term("level", "arrhenius")], table)
    options = FitOptions(distribution=cell.distribution, replicates=REPLICATES, seed=seed)
    fit, found = Regression(sample, options).fit, []
    truths = {
        fit.b_life(sample.at({"level": USE}), 0.1): np.exp(SIGMA * LAWS[cell.distribution].ppf(0.1)),
        fit.contrast(sample.design.basis[1], "as_is"): ENERGY,
        fit.spread("shape"): 1 / SIGMA,
    }
    for method in METHODS.values():
        bounding = Bounding([fit], lambda bound: list(map(bound, truths)), replace(options, bounds=method))
        bounding.finish(bounding.parts())
        found.append([missed(bounding.bound(target), truth) for target, truth in truths.items()])
    return found


def comparison(cell, generator, seed):
    """The stages of ``compare_groups``. A sample misses if any pair does; unequal shapes are compared at B10."""
    table, found = cell.draw(np.log(cell.levels), generator), []
    b10 = np.array(cell.levels) * np.exp(np.array(cell.sigmas or SIGMA) * LAWS[cell.distribution].ppf(0.1))
    options = FitOptions(distribution=cell.distribution, replicates=REPLICATES, seed=seed)
    comparing = Comparing(grouped(table, "group"), options, common_shape=not cell.sigmas)
    fits, first = [comparing.fits.common, *filter(None, [comparing.separate])], comparing.fit_of(0)

    def ask(bound):
        life = bound(first[0].b_life(first[0].matrix[0], 0.1)) if first else comparing.group(bound, 0).b_lives[0]
        return life, {pair: comparing.pair(bound, *pair) for pair in combinations(range(len(b10)), 2)}

    for method in METHODS.values():
        bounding = Bounding(fits, ask, replace(options, bounds=method), comparing.families)
        bounding.finish(bounding.parts())
        life, pairs = ask(bounding.bound)
        ratios = [missed((*each.b_life_ratios, each.life_ratio)[0], b10[j] / b10[i]) for (i, j), each in pairs.items()]
        found.append([np.any(ratios, axis=0), missed(life, b10[0])])
    return found


def study(analyse, cell, samples):
    """The misses by sample, method, quantity and side. Samples that are refused are left out."""
    generator, found = np.random.default_rng(zlib.crc32(repr(cell).encode())), []
    for seed in range(samples):
        try:
            found.append(analyse(cell, generator, seed))
        except InputError:
            continue
    return np.array(found)


def entry(misses, failures, *, judged):
    held, (high, low) = round(100 - 100 * misses.any(axis=1).mean(), 1), 100 * misses.mean(axis=0)
    fails = judged and (held < 88 or (held > 92 and failures >= 10))
    return f"{held:.1f} ({high:.1f}, {low:.1f}){' ✗' * bool(fails)}"


def table(analyse, cells, quantities, samples):
    headings = [
        *(f"{name}, {method.lower() if method != 'Wald' else method}" for name in quantities for method in METHODS)
    ]
    print(f"| Sample | Units | Failures | {' | '.join(headings)} | Refused |\n|" + " --- |" * (len(headings) + 4))
    for cell in cells:
        misses = study(analyse, cell, samples)
        entries = [
            entry(misses[:, method, quantity], cell.failures or sum(cell.units), judged=not method)
            for quantity in range(len(quantities))
            for method in range(len(METHODS))
        ]
        print(f"{cell.row()}| {' | '.join(entries)} | {1 - len(misses) / samples:.0%} |")
        sys.stdout.flush()
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    arguments = parser.parse_args()
    table(accelerated_test, TESTS, ("B10", "Energy", "Shape"), arguments.samples)
    table(comparison, COMPARISONS, ("Ratios", "First B10"), arguments.samples)


if __name__ == "__main__":
    main()
