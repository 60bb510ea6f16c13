"""How often the bounds of repaired assets miss: python -m tests.benchmarks.recurrent_coverage [means|models] [RECORDS]

Each row simulates records from a known process with a fixed seed, and counts how often each 90% bound is on the wrong
side of the truth. Records that the model refuses are left out, and counted.
"""

import sys

import numpy as np

from lifebound.errors import InputError
from lifebound.recurrent.analysis import RecurrentAnalysis
from lifebound.recurrent.options import RecurrentOptions
from lifebound.recurrent.repairs import Repairs
from tests.lifebound.recurrent.fleets import failure_ages, record

REPLICATES = 199
AGE = 0.9
"""At which the mean is judged. The longest record ends at 1."""


def poisson(rng, mean):
    return np.sort(rng.random(rng.poisson(mean))).tolist()


PROCESSES = {
    "Poisson": poisson,
    "Unequal assets": lambda rng, mean: poisson(rng, mean * rng.gamma(2, 0.5)),
    "Regular": lambda rng, mean: failure_ages(rng, 1, shape=3, scale=1 / mean, age_kept=0),
}
MODELS = (
    # The model, the assets, their law, and the shape of a gamma law of their rates.
    ("power_law", 1, {"shape": 2, "scale": 8**-0.5}, None),
    ("power_law", 10, {"shape": 0.7, "scale": 1}, None),
    ("power_law", 10, {"shape": 1.5, "scale": 8 ** (-1 / 1.5)}, 2),
    ("kijima1", 1, {"shape": 3, "scale": 0.18, "age_kept": 0.3}, None),
    ("kijima1", 5, {"shape": 2, "scale": 0.2, "age_kept": 0.02}, None),
    ("kijima1", 10, {"shape": 1.3, "scale": 0.4, "age_kept": 0.5}, None),
    ("kijima2", 1, {"shape": 3.5, "scale": 0.18, "age_kept": 0.75}, None),
    ("kijima2", 10, {"shape": 2.5, "scale": 0.35, "age_kept": 0.5}, None),
)


def staggered(rng, assets, ages):
    """Up to five assets are watched to the end. Of more, all but the first stop at random."""
    ends = [1.0, *(rng.uniform(0.3, 1.3, assets - 1).clip(0, 1) if assets > 5 else [1.0] * (assets - 1))]
    return record([[age for age in ages() if age <= end] for end in ends], ends)


def misses(figure, truth):
    return figure.lower is not None and figure.lower > truth, figure.upper is not None and figure.upper < truth


def analysed(repairs, **options):
    return RecurrentAnalysis(repairs, RecurrentOptions(times=[AGE], **options)).complete(points=0)


def mean_row(process, mean, assets, records, seed=1):
    """Misses of the calibrated mean, the normal mean and the calibrated cost; and false trends."""
    rng, ages = np.random.default_rng(seed), PROCESSES[process]
    truth = AGE * mean
    if process == "Regular":
        truth = np.mean([np.sum(np.array(ages(rng, mean)) <= AGE) for _ in range(20_000)])
    found = []
    for _ in range(records):
        repairs = staggered(rng, assets, lambda: ages(rng, mean))
        priced = Repairs(**repairs.arrays(), cost=repairs.failures * rng.lognormal(-0.5, 1, len(repairs.end)))
        fit, normal = analysed(priced), analysed(repairs, bounds="normal")
        figures = fit.mean_failures[0], normal.mean_failures[0], fit.mean_cost[0]
        found.append([*(side for figure in figures for side in misses(figure, truth)), fit.trend != "not_shown"])
    return np.mean(found, axis=0)


def model_row(model, assets, law, frailty, records, seed=1):
    """For each method and quantity, the misses on each side; the mean failures of a record; and the refusals."""
    rng = np.random.default_rng(seed)

    def ages(end=1):
        rate = rng.gamma(frailty, 1 / frailty) if frailty else 1
        return failure_ages(rng, end, model=model, **law | {"scale": law["scale"] * rate ** (-1 / law["shape"])})

    mean = (AGE / law["scale"]) ** law["shape"]
    if model != "power_law":
        mean = np.mean([len(ages(AGE)) for _ in range(40_000)])
    found, failures = [], []
    for seed in range(records):
        repairs = staggered(rng, assets, ages)
        try:
            methods = "calibrated", "likelihood_ratio"
            fits = [analysed(repairs, model=model, bounds=each, replicates=REPLICATES, seed=seed) for each in methods]
        except InputError:
            continue
        failures.append(fits[0].failures)
        found.append([
            [misses(fit.mean_failures[0], mean), *(misses(getattr(fit, name), truth) for name, truth in law.items())]
            for fit in fits
        ])  # fmt: skip
    return np.mean(found, axis=0), np.mean(failures), records - len(found)


def pair(low, high):
    return f"{100 * low:.1f} / {100 * high:.1f}"


def print_means(records):
    print("| Failures | Mean | Assets | Calibrated | Normal | Cost | Trend |")
    for process in PROCESSES:
        for mean, assets in ((1.5, 5), (1.5, 30), (20, 2), (20, 3), (20, 5), (20, 10), (20, 30)):
            *sides, trend = mean_row(process, mean, assets, records)
            cells = " | ".join(pair(*sides[place : place + 2]) for place in (0, 2, 4))
            print(f"| {process} | {mean} | {assets} | {cells} | {100 * trend:.1f} |", flush=True)


def print_models(records):
    print("| Model | Assets | Law | Failures | Refused | Bounds | Mean | Shape | Scale | Age kept |")
    for model, assets, law, frailty in MODELS:
        found, failures, refused = model_row(model, assets, law, frailty, records)
        about = f"{model} | {assets}{' unequal' * bool(frailty)} | {law} | {failures:.0f} | {refused}"
        for method, shares in zip(("calibrated", "likelihood ratio"), found, strict=True):
            print(f"| {about} | {method} | {' | '.join(pair(*each) for each in shares)} |", flush=True)


if __name__ == "__main__":
    which, size = sys.argv[1:2], [int(each) for each in sys.argv[2:]]
    if which != ["models"]:
        print_means(*size or [2000])
    if which != ["means"]:
        print_models(*size or [1000])
