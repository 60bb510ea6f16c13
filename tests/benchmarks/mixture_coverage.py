"""How often the bounds of `weibull_mixture` and `weibull_competing` miss, and how often a second component is shown."""

import math
import sys

import numpy as np

from lifebound import InputError, LifeData, fit_life
from lifebound.life.law import Law, Quantity
from lifebound.life.mixtures import bounds as mixture_bounds
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.populations import PopulationTest

REPLICATES = 199
TEST_REPLICATES = 39
"""Enough for a test at exactly 5%. The usual number would take most of the time."""
BEYOND_DOUBT = 20


class QuickTest(PopulationTest):
    """A gain that one Weibull all but never gives is not simulated."""

    def run(self, start, stop):
        return np.zeros(stop - start) if self._estimate.statistic > BEYOND_DOUBT else super().run(start, stop)


def weibull(shape, scale):
    return Law(math.log(scale), shape)


def all_failed(random, lives):
    return LifeData(lives)


def staggered(random, lives):
    ends = random.uniform(0, 1200, len(lives))
    return LifeData.from_columns(time=np.minimum(lives, ends), failed=lives <= ends)


def until(end):
    return lambda random, lives: LifeData.from_columns(time=np.minimum(lives, end), failed=lives <= end)


def inspected(random, lives):
    visits = np.array([0, 10, 25, 50, 100, 150, 200, 250, 300, 350, 400])
    found = np.histogram(lives, [*visits, np.inf])[0]
    pairs = np.column_stack([visits[:-1], visits[1:]])
    return LifeData(suspensions=[400], suspension_counts=found[-1:], intervals=pairs, interval_counts=found[:-1])


DEFECTS = TwoWeibulls(weibull(0.8, 70), weibull(4.8, 330), 0.25)
BATHTUB = TwoWeibulls(weibull(5.6, 344), weibull(0.63, 1200))
CELLS = {
    "Mixture: 25% defective, 60 units, staggered": (DEFECTS, 60, staggered),
    "Mixture: 25% defective, 30 units": (DEFECTS, 30, all_failed),
    "Mixture: 25% defective, 100 units, 10 inspections": (DEFECTS, 100, inspected),
    "Mixture: scales 10 times apart, 40 units": (TwoWeibulls(weibull(2, 100), weibull(3, 1000), 0.3), 40, all_failed),
    "Mixture: scales 2.2 times apart, 100 units": (TwoWeibulls(weibull(3, 100), weibull(3, 220), 0.5), 100, all_failed),
    "Mixture: 5% weak, 300 units, 86% censored": (
        TwoWeibulls(weibull(1.5, 50), weibull(3, 1500), 0.05),
        300,
        until(700),
    ),
    "Mixture fitted to one Weibull, 40 units": (TwoWeibulls(weibull(2, 300), weibull(2, 300), 0.5), 40, staggered),
    "Competing: bathtub, 60 units, staggered": (BATHTUB, 60, staggered),
    "Competing: bathtub, 30 units": (BATHTUB, 30, all_failed),
    "Competing: 200 units, 75% censored": (TwoWeibulls(weibull(4, 1500), weibull(0.7, 30000)), 200, until(1000)),
    "Competing fitted to one Weibull, 40 units": (TwoWeibulls(weibull(2, 424), weibull(2, 424)), 40, staggered),
}


def one_sample(cell, seed, bounds):
    """Whether two components were shown, then each bound's miss: of the answers, and of the components."""
    law, units, watch = CELLS[cell]
    random = np.random.default_rng(seed)
    data = watch(random, law.quantile(random.random(units)))
    age = float(law.quantile(min(0.5, 0.7 * (1 - law.survival(1e9 if watch is all_failed else data.longest)))))
    name = "weibull_competing" if law.share is None else "weibull_mixture"
    fit = fit_life(
        data, distribution=name, bounds=bounds, b_lives=[0.02, 0.1], times=[age], replicates=REPLICATES, seed=seed
    )
    answers = [(life, law.quantile(share)) for share, life in fit.b_lives]
    answers += [(fit.reliabilities[0][1], law.survival(age)), (fit.mean_life, law.mean())]
    # Competing causes are told apart by their shapes, of which the first in each cell is the greater.
    components = sorted(fit.components, key=lambda each: -each.shape.estimate) if law.share is None else fit.components
    own = [
        (getattr(each, name), law.value(Quantity(name, index)))
        for index, each in enumerate(components)
        for name in ("shape", "scale")
    ]
    own += [] if law.share is None else [(components[0].share, law.share)]
    missed = [[(each.lower or 0) > truth, (each.upper or math.inf) < truth] for each, truth in (*answers, *own)]
    return fit.populations.shown, missed


def row(cell, samples, bounds):
    outcomes = []
    for seed in range(samples):
        try:
            outcomes.append(one_sample(cell, seed, bounds))
        except InputError:
            continue
    shown, missed = sum(each[0] for each in outcomes) / samples, np.mean([each[1] for each in outcomes], axis=0)
    held = 1 - missed.sum(axis=1)
    answers = f"{held[:4].min():.0%} to {held[:4].max():.0%} | {missed[:4].max():.1%}"
    single = CELLS[cell][0].first == CELLS[cell][0].second
    own = "– | –" if single else f"{held[4:].min():.0%} to {held[4:].max():.0%} | {missed[4:].max():.1%}"
    return f"| {cell} | {1 - len(outcomes) / samples:.0%} | {shown:.1%} | {answers} | {own} |"


if __name__ == "__main__":
    samples, bounds = int(sys.argv[1]) if sys.argv[1:] else 300, sys.argv[2] if sys.argv[2:] else "calibrated"
    mixture_bounds.TEST_REPLICATES, mixture_bounds.PopulationTest = TEST_REPLICATES, QuickTest
    print("| Sample | Refused | Two shown | Answers held | Worst side missed | Components held | Worst side missed |")
    print("| --- " * 7 + "|")
    for cell in CELLS:
        print(row(cell, samples, bounds), flush=True)
