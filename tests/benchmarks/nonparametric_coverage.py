"""How often the bounds of `nonparametric` miss the truth, beside Greenwood's on the log-log scale."""

import sys

import numpy as np
from scipy.special import ndtri

from lifebound import LifeData
from lifebound.life.nonparametric.curve import Curve

TAIL = 0.05
SHAPE = 1.5
SHARES = np.array([0.02, 0.1, 0.5, 0.8])
AGES = (-np.log1p(-SHARES)) ** (1 / SHAPE)


def staggered(random, lives):
    ends = random.uniform(0, 2, len(lives))
    return LifeData.from_columns(time=np.minimum(lives, ends), failed=lives <= ends)


def late_entry(random, lives):
    entry = np.where(np.arange(len(lives)) % 5, random.uniform(0, 1, len(lives)), 0)
    lives = (entry**SHAPE + lives**SHAPE) ** (1 / SHAPE)
    return LifeData.from_columns(time=np.minimum(lives, entry + 1), failed=lives <= entry + 1, entry=entry)


def inspected(lives, visits):
    """``visits`` has a row of rising ages for each unit."""
    before = np.where(visits < lives[:, None], visits, 0).max(axis=1)
    after = np.where(visits >= lives[:, None], visits, np.inf).min(axis=1)
    failed = np.isfinite(after)
    return LifeData(suspensions=before[~failed], intervals=np.column_stack([before, after])[failed])


DESIGNS = {
    "all failed": lambda random, lives: LifeData(lives),
    "staggered ends": staggered,
    "four in five enter late": late_entry,
    "four common inspections": lambda random, lives: inspected(lives, np.tile(AGES, (len(lives), 1))),
    "three inspections at random": lambda random, lives: inspected(lives, random.uniform(0, 2, (len(lives), 3))),
    "one inspection at random": lambda random, lives: inspected(lives, random.uniform(0, 2, (len(lives), 1))),
    "one inspection, at one of four ages": lambda random, lives: inspected(lives, random.choice(AGES, (len(lives), 1))),
}


def greenwood(curve):
    drops = curve.drops()
    passed = drops.end <= AGES[:, None]
    with np.errstate(all="ignore"):
        estimate = np.where(passed, 1 - drops.failures / drops.at_risk, 1).prod(axis=1)
        variance = np.where(passed, drops.failures / drops.at_risk / (drops.at_risk - drops.failures), 0).sum(axis=1)
        power = np.nan_to_num(np.exp(ndtri(TAIL) * np.sqrt(variance) / np.log(estimate)), nan=1.0)
    return estimate**power, estimate ** (1 / power)


def misses(design, units, samples):
    """The share of samples whose bounds missed: by method, side and age."""
    random, missed = np.random.default_rng(units), np.zeros((2, 2, len(AGES)))
    for _ in range(samples):
        curve = Curve(DESIGNS[design](random, random.weibull(SHAPE, units)))
        for method, (lower, upper) in enumerate([(curve.lower(AGES, TAIL), curve.upper(AGES, TAIL)), greenwood(curve)]):
            missed[method] += [lower > 1 - SHARES, upper < 1 - SHARES]
    return missed / samples


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print("| Design | Units | Lower bound too high | Upper bound too low | Greenwood's lower bound too high |")
    print("| --- | --- | --- | --- | --- |")
    for design in DESIGNS:
        for units in (10, 30, 200):
            (lower, upper), (usual, _) = misses(design, units, samples).max(axis=2)
            print(f"| {design} | {units} | {lower:.1%} | {upper:.1%} | {usual:.0%} |", flush=True)
