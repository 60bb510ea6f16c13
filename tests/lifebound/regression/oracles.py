"""Published tables, and a likelihood written with SciPy's distributions."""

import numpy as np
from scipy import optimize, stats

from lifebound_jobs.kinds.regression.examples import DEVICE_A as _DEVICE_A

DEVICE_A = {name: [row[name] for row in _DEVICE_A] for name in _DEVICE_A[0]}
LAWS = {
    "weibull": stats.gumbel_l,
    "exponential": stats.gumbel_l,
    "lognormal": stats.norm,
    "loglogistic": stats.logistic,
}


def log_likelihood(table, location, sigma, distribution):
    """``table`` has ``lower``, ``upper`` (infinite for a suspension), ``entry`` and ``count``."""
    law, exact = LAWS[distribution], table["lower"] == table["upper"]
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high, entry = ((np.log(table[name]) - location) / sigma for name in ("lower", "upper", "entry"))
        each = np.where(exact, law.logpdf(low) - np.log(sigma * table["lower"]), np.log(law.sf(low) - law.sf(high)))
    return float(table["count"] @ (each - law.logsf(entry)))


def greatest(function, start):
    return -optimize.minimize(lambda point: min(1e9, -function(point)), start, method="BFGS").fun


def mixed_sample(seed, size=60):
    """Counts, late entries, and failures that are exact, in an interval or before a first inspection."""
    generator = np.random.default_rng(seed)
    load, maker = generator.uniform(1, 5, size), generator.choice(["A", "B"], size)
    life = 100 * load**-1.2 * np.where(maker == "B", 1.5, 1) * generator.weibull(1.7, size)
    kind = np.arange(size) % 5
    lower = np.select([kind == 1, kind == 2, kind == 3], [0.7 * life, 0, 0.8 * life], life)
    upper = np.select([kind == 1, kind == 2, kind == 3], [1.3 * life, 1.5 * life, np.inf], life)
    entry = np.where(np.arange(size) % 3 == 0, 0.4 * lower, 0)
    count = generator.integers(1, 4, size)
    return {"lower": lower, "upper": upper, "entry": entry, "count": count, "load": load, "maker": maker}


def as_given(table):
    """With empty cells where a user's table has them."""
    return table | {"upper": np.where(np.isinf(table["upper"]), np.nan, table["upper"])}
