"""False alarms of a comparison's tests, and bounds on lives that share assets.

``python -m tests.benchmarks.regression_checks`` prints those figures of docs/comparison.md and docs/regression.md.
"""

from contextlib import suppress

import numpy as np

from lifebound import InputError, Term, fit_regression
from lifebound.life.options import FitOptions
from lifebound.regression.groups import GroupFits
from lifebound.regression.rows import rows_of

SAMPLES = 1000


def false_alarms(groups, units, share_failed, generator):
    """Of the 5% tests of equal shapes and of equal lives, on groups that are alike."""
    end, found = np.sqrt(-np.log1p(-share_failed)) if share_failed < 1 else 99.0, []
    for _ in range(SAMPLES):
        lives = generator.weibull(2, groups * units)
        rows = rows_of({"time": np.minimum(lives, end), "failed": lives < end})
        with suppress(InputError):
            fits = GroupFits(rows._replace(cell=rows.cell // units), FitOptions())
            if fits.equal_shapes:
                found.append((fits.equal_shapes.rejects, fits.equal_lives.rejects))
    return 100 * np.mean(found, axis=0)


def held_with_shared_assets(assets, deviation, generator):
    """Of 90% bounds on an effect of zero, without and with the assets' names. Each asset is renewed about 5 times."""
    found = []
    for _ in range(SAMPLES):
        lives = generator.weibull(2, (assets, 60)) * generator.lognormal(0, deviation, (assets, 1))
        ends = np.cumsum(lives, axis=1)
        asset, life = np.nonzero(ends - lives < 5)
        overrun = np.maximum(ends[asset, life] - 5, 0)
        table = {"time": lives[asset, life] - overrun, "failed": overrun == 0, "x": asset % 2}
        fits = [fit_regression(each, [Term("x")], bounds="fisher") for each in (table, table | {"asset": asset})]
        found.append([fit.coefficients[1].lower < 0 < fit.coefficients[1].upper for fit in fits])
    return 100 * np.mean(found, axis=0)


def main():
    generator = np.random.default_rng(1)
    for design in ((2, 5, 1), (4, 6, 1), (2, 10, 0.5), (3, 30, 0.2), (2, 100, 0.05)):
        shapes, lives = false_alarms(*design, generator)
        print("{} groups of {} units, {:.0%} failed:".format(*design), f"shapes {shapes:.1f}%, lives {lives:.1f}%")
    for design in ((20, 0), (20, 0.4)):
        plain, named = held_with_shared_assets(*design, generator)
        print("{} assets, whose ln(life) varies by {}:".format(*design), f"{plain:.1f}% unnamed, {named:.1f}% named")


if __name__ == "__main__":
    main()
