"""Records of repaired assets, made one failure at a time with none of the library's code."""

import numpy as np

from lifebound.recurrent.repairs import Repairs

# Ahn, Chae and Clark (1998): the days on which one car failed. The record ends with the last.
CAR = [202, 265, 363, 508, 571, 755, 770, 818, 868, 999, 1054, 1068, 1108, 1230, 1268, 1330, 1376, 1447]


def failure_ages(rng, end, *, shape, scale=1.0, age_kept=1.0, model="kijima1", most=None):
    ages, age, virtual = [], 0.0, 0.0
    while len(ages) != most:
        gap = scale * ((virtual / scale) ** shape + rng.exponential()) ** (1 / shape) - virtual
        age += gap
        if age > end:
            break
        ages.append(age)
        virtual = age_kept * (virtual + gap) if model == "kijima2" else virtual + age_kept * gap
    return ages


def record(failures, ends, entries=None):
    rows = []
    for asset, (ages, end) in enumerate(zip(failures, ends, strict=True)):
        start = entries[asset] if entries else 0
        for age in ages:
            if age > start:
                rows.append((asset, start, age, list(ages).count(age)))
                start = age
        if end > start:
            rows.append((asset, start, end, 0))
    asset, start, end, count = np.array(rows, dtype=float).T
    return Repairs(asset.astype(np.int64), start, end, count.astype(np.int64))


def simulated(rng, assets, end, **law):
    return record([failure_ages(rng, end, **law) for _ in range(assets)], [end] * assets)
