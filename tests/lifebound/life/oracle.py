"""A slow, plain likelihood and its optimisation by SciPy, sharing no code with the solver."""

import numpy as np
from scipy import optimize, special, stats

from lifebound import LifeData


def log_likelihood(data, location, shape, threshold=0.0, fraction=1.0, normal=False):
    def z(time):
        age = np.where(time > 0, np.maximum(time - threshold, 0), 0)
        return shape * (np.log(age) - location)

    def log_outlives(time):
        return special.log_ndtr(-z(time)) if normal else -np.exp(z(time))

    def log_fails_by(time):
        if normal:
            return special.log_ndtr(z(time))
        return np.where(z(time) < -30, z(time), np.log(-np.expm1(-np.exp(z(time)))))

    def log_survival(time):
        return log_outlives(time) if fraction == 1 else np.log1p(fraction * np.expm1(log_outlives(time)))

    with np.errstate(all="ignore"):
        at = z(data.upper)
        density = (-(at**2) / 2 - np.log(2 * np.pi) / 2) if normal else at - np.exp(at)
        density = density + np.log(shape) - np.log(data.upper - threshold)
        late = log_outlives(data.lower) + np.log(-np.expm1(log_outlives(data.upper) - log_outlives(data.lower)))
        early = log_fails_by(data.upper) + np.log(-np.expm1(log_fails_by(data.lower) - log_fails_by(data.upper)))
        failure = np.log(fraction) + np.where(data.lower == data.upper, density, np.where(at < 0, early, late))
        total = data.count @ (np.where(data.failed, failure, log_survival(data.lower)) - log_survival(data.entry))
    return total if np.isfinite(total) else -np.inf


def is_normal(law):
    return law.distribution.name == "lognormal"


def of_law(data, law):
    return log_likelihood(data, law.location, law.shape, law.threshold, law.fraction, is_normal(law))


def frozen(law):
    """A two-parameter law, as scipy.stats has it."""
    name, shape = law.distribution.name, law.shape
    if name in ("normal", "gumbel"):
        return (stats.norm if name == "normal" else stats.gumbel_l)(law.location, 1 / shape)
    family = {"lognormal": stats.lognorm, "loglogistic": stats.fisk, "gamma": stats.gamma}.get(name, stats.weibull_min)
    return family(1 / shape if name == "lognormal" else shape, scale=np.exp(law.location))


def by_scipy(data, law):
    """The log-likelihood of each of many laws, whose fields are columns. An age of zero is the start of life."""
    expected = frozen(law)
    lower, entry = (np.where(ages > 0, ages, -np.inf) for ages in (data.lower, data.entry))
    with np.errstate(all="ignore"):
        early = expected.cdf(data.upper) < 0.5
        between = np.where(
            early, expected.cdf(data.upper) - expected.cdf(lower), expected.sf(lower) - expected.sf(data.upper)
        )
        failure = np.where(data.lower == data.upper, expected.logpdf(data.upper), np.log(between))
        total = (np.where(data.failed, failure, expected.logsf(lower)) - expected.logsf(entry)) @ data.count
    return np.where(np.isfinite(total), total, -np.inf)


def climb(function, start, steps):
    """The greatest value that Nelder and Mead's method finds from a start."""
    start = np.array(start, dtype=float)
    simplex = np.vstack([start, start + np.diag(steps)])
    with np.errstate(all="ignore"):
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-9, "maxfev": 1500}
        return -optimize.minimize(lambda x: -function(*x), start, method="Nelder-Mead", options=options).fun


def profile(data, law, quantity, value, *, fixed_shape=False):
    """The greatest log-likelihood of a two-parameter law with a quantity held: a scan, then a bounded search."""
    name, at = quantity

    def variate(share):
        return special.ndtri(share) if is_normal(law) else np.log(-np.log1p(-share))

    def held(free):
        if name in ("shape", "sigma"):
            shape = value if name == "shape" else 1 / value
            return log_likelihood(data, np.log(data.longest) + np.sinh(3 * free) / shape, shape, normal=is_normal(law))
        shape = law.shape * np.exp(np.sinh(free))
        location = {
            "scale": lambda: np.log(value),
            "mu": lambda: value,
            "b_life": lambda: np.log(value) - variate(at) / shape,
            "reliability": lambda: (
                np.log(at) - (-special.ndtri(value) if is_normal(law) else np.log(-np.log(value))) / shape
            ),
            "mean_life": lambda: np.log(value) - (0.5 / shape**2 if is_normal(law) else special.gammaln(1 + 1 / shape)),
        }[name]()
        return log_likelihood(data, location, shape, normal=is_normal(law))

    if fixed_shape:
        return held(0.0)
    grid = np.linspace(-3.2, 3.2, 33)
    best = grid[np.argmax([held(free) for free in grid])]
    with np.errstate(all="ignore"):
        found = optimize.minimize_scalar(
            lambda free: min(-held(free), 1e300), bounds=(best - 0.2, best + 0.2), options={"xatol": 1e-10}
        )
    return max(-found.fun, held(best))


def awkward_data(seed):
    """Small samples in any unit, with ties, heavy censoring, huge counts, inspections and late entries."""
    random = np.random.default_rng(seed)
    size, unit = random.choice([2, 3, 5, 8, 15, 40]), 10.0 ** random.choice([-200, -9, 0, 0, 3, 12, 200])
    lives = random.weibull(random.choice([0.3, 1, 2.5, 12]), size) + random.choice([0, 0, 1])
    ends = random.choice([np.inf, *np.quantile(lives, [0.2, 0.7])]) * random.uniform(0.3, 2, size) ** random.integers(2)
    time, failed = np.minimum(lives, ends), lives <= ends
    if random.random() < 0.3:
        step = time.max() / random.choice([3, 10])
        time = np.ceil(time / step) * step
    count = np.where(failed, random.choice([1, 1, 1, 7]), random.choice([1, 1, 1000, 10**9]))
    lower = upper = np.full(size, np.nan)
    if random.random() < 0.35:
        inspected = failed & (random.random(size) < random.choice([0.5, 1]))
        lower = np.where(inspected, time * random.choice([0, 0.1, 0.8, 1 - 1e-7], size), np.nan)
        upper = np.where(inspected, time, np.nan)
    entry = np.zeros(size)
    if random.random() < 0.3:
        entry = np.fmin(lower, time) * random.random(size) * (random.random(size) < random.choice([0.5, 1]))
    return LifeData.from_columns(
        time=time * unit, failed=failed, count=count, lower=lower * unit, upper=upper * unit, entry=entry * unit
    )
