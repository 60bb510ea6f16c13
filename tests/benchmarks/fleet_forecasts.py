"""How often a history's 90% forecast holds on simulated fleets, and how wide it is.

Run with ``python -m tests.benchmarks.fleet_forecasts [renewing] [others] [whole]``. Everything is seeded.
"""

import sys

import numpy as np
from scipy.stats import poisson

from lifebound_jobs.runner import run_job
from tests.benchmarks.simulated_fleets import OTHERS, RENEWING, Fleet, as_job, forecast_of

SAMPLES, WHOLE_SAMPLES, GROUPS = 400, 60, 30


def outcomes(fleet, rival):
    """Columns: the limits, the spares, the rival's limits, what came, what was fitted, and whether it renews."""
    rng, rows = np.random.default_rng(7), []
    for _ in range(SAMPLES):
        service, came = fleet.history(rng)
        choice, limits = forecast_of(fleet, service)
        rows.append(
            [*limits.present, *rival(rng, service), came.sum(), service.failures.sum(), choice.model == "renewal"]
        )
    return np.array(rows).T


def held(lower, upper, came):
    return f"{np.mean((lower <= came) & (came <= upper)):.0%}"


def score(lower, upper, came):
    """Gneiting and Raftery's interval score: the width, and 20 for each failure outside."""
    return np.sum(upper - lower + 20 * (np.maximum(lower - came, 0) + np.maximum(came - upper, 0)))


def renewing_table():
    yield "Fleet", "Past failures", "To come", "Held", "The true law's held", "Spares enough", "Width", "Renewal chosen"
    for name, fleet in RENEWING.items():
        lower, upper, spares, least, most, came, past, renews = outcomes(fleet, fleet.true_interval)
        shares = held(lower, upper, came), held(least, most, came), held(0, spares, came)
        width = (upper - lower).sum() / (most - least).sum()
        yield name, f"{past.mean():,.0f}", f"{came.mean():.2g}", *shares, f"{width:.2f}", f"{renews.mean():.0%}"


def others_table():
    yield "Fleet", "To come", "Held", "Last year's rate held", "Spares enough", "Score"
    for name, fleet in OTHERS.items():

        def last_year(_, service, since=fleet.watched - 4):
            return poisson.ppf([0.05, 0.95], max(service.failures[service.end > since].sum() / 4, 0.01))

        lower, upper, spares, least, most, came, *_ = outcomes(fleet, last_year)
        shares = held(lower, upper, came), held(least, most, came), held(0, spares, came)
        yield name, f"{came.mean():.2g}", *shares, f"{score(lower, upper, came) / score(least, most, came):.2f}"


def whole_table():
    """Whole jobs, whose groups differ in size, shape and scale."""
    yield f"Fleet of {GROUPS} groups", "Expected / came", "Fleet held", "Fleet's spares", "Groups held", "Their spares"
    for name, scale, shared in (("Few failures in a group", 60, 0), ("Many", 5, 0), ("Bursts common to all", 5, 0.5)):
        rng, rows = np.random.default_rng(7), []
        for _ in range(WHOLE_SAMPLES):
            swings = rng.lognormal(0, shared, 19), rng.random()
            made = {
                f"G{group:02}": Fleet(
                    int(rng.integers(5, 20)),
                    1 if shared else rng.uniform(0.8, 2.5),
                    scale * rng.lognormal(0, 0.7),
                    16,
                    4,
                    pace=lambda _, time, swings=swings: swings[0][(time + swings[1]).astype(int)],
                ).history(rng)
                for group in range(GROUPS)
            }
            job = as_job({name: service for name, (service, _) in made.items()}) | {"life": {"bounds": "fisher"}}
            result, counts = run_job(job, processes=1).result, [came.sum() for _, came in made.values()]
            forecasts = [result.forecast, *(group.forecast for group in result.groups)]
            rows.append(
                [
                    (each.all_failures.estimate, each.all_failures.lower, each.all_failures.upper, each.spares, came)
                    for each, came in zip(forecasts, [sum(counts), *counts], strict=True)
                ]
            )
        expected, lower, upper, spares, came = np.transpose(rows)
        shares = (
            held(least[own], most[own], came[own])
            for own in (0, slice(1, None))
            for least, most in ((lower, upper), (0 * lower, spares))
        )
        yield name, f"{expected[0].mean():.1f} / {came[0].mean():.1f}", *shares


TABLES = {"renewing": renewing_table, "others": others_table, "whole": whole_table}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        print(f"\n{table}\n")
        for number, row in enumerate(TABLES[table]()):
            print("|", " | ".join(map(str, row)), "|", flush=True)
            if not number:
                print("|" + " --- |" * len(row))
