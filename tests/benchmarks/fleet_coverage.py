"""How often the 90% bounds on rates, burn-in and forecasts miss a known truth, and how often the tests cry wolf.

Run with ``python -m tests.benchmarks.fleet_coverage [rates] [burn-in] [mission] [forecast] [trend]``. Everything is
seeded. Each cell is the share below the lower bound and the share above the upper one: 5% each is nominal.
"""

import math
import sys
from collections import Counter
from contextlib import suppress

import numpy as np

from lifebound.burn_in.duration import burn_in_time
from lifebound.burn_in.fitting import fit_burn_in
from lifebound.confidence import tails
from lifebound.errors import InputError
from lifebound.fleet.competing import jointly
from lifebound.fleet.forecast import Forecaster
from lifebound.fleet.outlook import levels_of
from lifebound.fleet.plausible import plausible_laws
from lifebound.fleet.trend import find_trend
from lifebound.life.data import LifeData
from lifebound.life.estimate import estimate
from lifebound.life.options import FitOptions
from lifebound.rates.fitting import fit_rates

LEVELS = levels_of(0.9, "two")


def missed(bounds, truth):
    return truth < (bounds.lower or 0), bounds.upper is not None and truth > bounds.upper


def rate_misses(assets, failures_each, shape, samples):
    """The misses of the assets' bounds, the share of fleets with an asset wrongly named, and with "rates differ"."""
    rng, misses, wrong, differ = np.random.default_rng(1), [], 0, 0
    for _ in range(samples):
        exposures = rng.lognormal(-0.25, 0.7, assets)
        rates = failures_each * (np.ones(assets) if shape == math.inf else rng.gamma(shape, 1 / shape, assets))
        fit = fit_rates(failures=rng.poisson(rates * exposures), exposures=exposures)
        misses += [missed(asset.rate, rate) for asset, rate in zip(fit.assets, rates, strict=True)]
        ordinary = rates <= np.average(rates, weights=exposures) * (1 + 1e-9)
        wrong += any(asset.bad_actor and plain for asset, plain in zip(fit.assets, ordinary, strict=True))
        differ += fit.rates_differ
    return np.mean(misses, axis=0), wrong / samples, differ / samples


def burnt_in_lives(rng, units, delta, failed_share, threshold=0.0):
    """David's model with shape 0.5 and scale 1, watched until ``failed_share`` are expected to have failed."""
    shares = rng.random(units)
    failures = np.log1p(-(shares[shares < failed_share] + delta)) ** 2 + threshold
    end = math.log1p(-(failed_share + delta)) ** 2 + threshold
    return LifeData(failures, [end], suspension_counts=[units - len(failures)])


def burn_in_misses(units, delta, failed_share, samples, threshold=0.0):
    """The misses for δ, the shape, the scale and the equivalent time, and the explanations chosen."""
    rng, misses, explanations = np.random.default_rng(1), [], Counter()
    truths = delta, 0.5, 1, math.log1p(-delta) ** 2
    for seed in range(samples):
        with suppress(InputError):
            fit = fit_burn_in(burnt_in_lives(rng, units, delta, failed_share, threshold), replicates=119, seed=seed)
            figures = fit.delta, fit.parameters.shape, fit.parameters.scale, fit.equivalent_time
            misses.append([missed(*pair) for pair in zip(figures, truths, strict=True)])
            explanations[fit.comparison.explanation] += 1
    return np.mean(misses, axis=0), explanations


def mission_misses(units, weak_share, end, samples):
    """Weak units have shape 0.5 and scale 1. The mission outlasts them all, so the burn-in has a closed form."""
    rng, misses, reliability = np.random.default_rng(1), [], 1 - weak_share / 4
    truth = math.log((1 - weak_share) * (1 / reliability - 1) / weak_share) ** 2
    for _ in range(samples):
        lives = rng.weibull(0.5, rng.binomial(units, weak_share))
        data = LifeData(lives[lives < end], [end], suspension_counts=[units - (lives < end).sum()])
        with suppress(InputError):
            time = burn_in_time(data, mission=1e4, reliability=reliability).time
            misses.append(missed(time, truth) if time.lower is not None else (True, False))
    return np.mean(misses, axis=0)


def forecast_misses(distribution, units, shape, end, staggered, horizon, samples):
    """The misses of the prediction interval, how often the spares ran out, and the mean failures fitted."""
    rng, misses, options = np.random.default_rng(1), [], FitOptions(distribution=distribution)

    def draw(size):
        lives = rng.lognormal(0, 1 / shape, size) if distribution == "lognormal" else rng.weibull(shape, size)
        if distribution == "weibull_limited":
            lives[rng.random(size) > 0.1] = math.inf
        return lives + 0.3 * (distribution == "weibull3")

    for _ in range(samples):
        lives, ages = draw(units), end * (rng.random(units) if staggered else np.ones(units))
        failed = lives < ages
        data, due, to_come = LifeData(lives[failed], ages[~failed]), (lives - ages)[~failed], 0
        while len(due := due[due < horizon]):
            to_come, due = to_come + len(due), due + draw(len(due))
        if not failed.any():
            continue
        with suppress(InputError):
            law = estimate(data, options).law
            plausible, running = jointly([plausible_laws(data, law, options)]), ~data.failed
            forecaster = Forecaster(law, plausible, data.lower[running], data.count[running], horizon, LEVELS)
            lower, upper, spares = forecaster.all_failures().limits
            misses.append([to_come < lower, to_come > upper, to_come > spares, failed.sum()])
    return np.mean(misses, axis=0)


def renewal_lives(rng, assets, shape, end):
    series, times, failed = [], [], []
    for asset in range(assets):
        ages = np.cumsum(rng.weibull(shape, 40 + 10 * end))
        gaps = np.diff([0, *ages[ages < end], end])
        series += [asset] * len(gaps)
        times += gaps.tolist()
        failed += [True] * (len(gaps) - 1) + [False]
    return {
        "series": np.array(series),
        "time": np.array(times),
        "entry": np.zeros(len(times)),
        "failed": np.array(failed),
    }


def false_trends(assets, shape, end, samples):
    rng = np.random.default_rng(1)
    trends = (find_trend(**renewal_lives(rng, assets, shape, end), tails=tails(0.9, "two")) for _ in range(samples))
    return np.mean([trend.finding not in ("none", "too_few") or bool(trend.drifting) for trend in trends])


def cell(*shares):
    return " / ".join(f"{share:.1%}" for share in shares)


def rates_table():
    shapes = 0.5, 4, 25, math.inf
    yield "Assets", "Failures each", *(f"Shape {shape:g}" for shape in shapes), "Wrongly named", "Wrongly differ"
    for assets, failures_each in ((2, 30), (5, 1), (5, 10), (20, 3), (100, 10)):
        cells = [rate_misses(assets, failures_each, shape, 500 if assets < 10 else 200) for shape in shapes]
        worst = max(wrong for _, wrong, _ in cells)
        yield assets, failures_each, *(cell(*misses) for misses, _, _ in cells), cell(worst), cell(cells[-1][2])


def burn_in_table():
    yield "Failures", "True δ", "δ", "Shape", "Scale", "Equivalent time", "Wrong explanation"
    for units, delta, failed_share in ((400, 0.02, 0.03), (1000, 0, 0.03), (1000, 0.02, 0.03), (400, 0.02, 0.2)):
        misses, chosen = burn_in_misses(units, delta, failed_share, 400)
        wrong = chosen["threshold"] + (0 if delta else chosen["burn_in"])
        yield round(units * failed_share), delta, *(cell(*pair) for pair in misses), cell(wrong / chosen.total())
    _, chosen = burn_in_misses(2000, 0, 0.03, 400, threshold=3e-4)
    yield 60, "a threshold", "", "", "", "", cell(chosen["burn_in"] / chosen.total())


def mission_table():
    yield "Weak units", "Share of them seen to fail", "Burn-in time"
    for units, end in ((1000, 30), (3000, 30), (3000, 3), (10_000, 30)):
        yield units // 100, cell(-math.expm1(-(end**0.5))), cell(*mission_misses(units, 0.01, end, 400))


def forecast_table():
    yield "Law", "Units", "Ages", "Failures fitted", "Horizon / oldest age", "Interval", "Spares ran out"
    for distribution, units, shape, end, staggered, horizon in (
        ("weibull", 30, 2, 1, True, 0.3),
        ("weibull", 30, 2, 0.5, False, 0.5),
        ("weibull", 1000, 2, 0.05, False, 0.2),
        ("weibull", 400, 2, 0.2, True, 0.2),
        ("weibull", 400, 0.7, 0.1, True, 0.2),
        ("weibull", 400, 3, 1, True, 0.4),
        ("lognormal", 200, 1, 0.4, True, 0.5),
        ("exponential", 1000, 1, 0.003, False, 0.05),
        ("weibull_limited", 300, 0.7, 2, False, 5),
        ("weibull3", 150, 2.5, 1.3, True, 0.3),
    ):
        low, high, short, failures = forecast_misses(distribution, units, shape, end, staggered, horizon, 600)
        ages = "staggered" if staggered else "equal"
        yield distribution, units, ages, f"{failures:.0f}", f"{horizon / end:.2g}", cell(low, high), cell(short)


def trend_table():
    yield "Assets", "Watched for (scales)", "Shape 0.5", "Shape 1", "Shape 3"
    for assets, end in ((1, 30), (5, 10), (30, 3)):
        yield assets, end, *(cell(false_trends(assets, shape, end, 1000)) for shape in (0.5, 1, 3))


TABLES = {
    "rates": rates_table,
    "burn-in": burn_in_table,
    "mission": mission_table,
    "forecast": forecast_table,
    "trend": trend_table,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        print(f"\n{name}\n")
        for number, row in enumerate(TABLES[name]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("|" + " --- |" * len(row))
