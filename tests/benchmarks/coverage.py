"""How often 90% bounds hold the truth, for every method: ``python -m tests.benchmarks.coverage``.

Prints the tables of docs/coverage.md. With ``--keep FILE`` each finished cell is stored, and not run again.
"""

import argparse
import json
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from lifebound import InputError
from lifebound.life.fitting import Analysis
from lifebound.life.law import Quantity
from lifebound.life.options import FitOptions
from tests.benchmarks.coverage_cells import FURTHER_CELLS, MAIN_CELLS

METHODS = {
    "Calibrated": {"bounds": "calibrated"},
    "Likelihood ratio": {"bounds": "likelihood_ratio"},
    "Fisher": {"bounds": "fisher"},
    "Percentile": {"bounds": "percentile"},
    "Shortest": {"bounds": "shortest"},
    "BCa": {"bounds": "bca"},
    "Ranks, percentile": {"bounds": "percentile", "fit": "rank_y_on_x"},
}
QUANTITIES = ("Shape", "Scale", "Mean life", "B10", "R(t)")
COMPARED = ("B10", "Shape")
REPLICATES = 399


def misses(cell, method, samples):
    """For each quantity, the percentages of samples whose lower bound was too high and whose upper bound too low.

    Every method sees the same samples. One that a method refuses is not counted; the number is given as "refused".
    """
    generator = np.random.default_rng(zlib.crc32(repr(cell).encode()))
    time = float(cell.law.ppf(cell.failures / cell.units / 2))
    truths = _truths(cell, time)
    names = [name for name in (QUANTITIES if method == "Calibrated" else COMPARED) if name in truths]
    quantities, values = zip(*(truths[name] for name in names), strict=True)
    options = FitOptions(**METHODS[method], distribution=cell.distribution, times=[time], replicates=REPLICATES)
    outside = []
    for seed in range(samples):
        try:
            found = _bounds(cell.sample(generator), replace(options, seed=seed), quantities)
        except InputError:
            continue
        outside.append([_sides_missed(*pair) for pair in zip(found, values, strict=True)])
    rates = 100 * np.mean(outside, axis=0)
    return dict(zip(names, rates.tolist(), strict=True)) | {"refused": samples - len(outside)}


def _truths(cell, time):
    estimated = FitOptions(distribution=cell.distribution).estimated
    parameters = {
        "Shape" if each.name in ("shape", "sigma") else "Scale": (each, cell.truth.value(each))
        for each in (estimated if len(estimated) == 2 else [])
    }
    return parameters | {
        "Mean life": (Quantity("mean_life"), cell.law.mean()),
        "B10": (Quantity("b_life", 0.1), cell.law.ppf(0.1)),
        "R(t)": (Quantity("reliability", time), cell.law.sf(time)),
    }


def _bounds(data, options, quantities):
    """The stages of ``fit_life``. Its diagnostics take longer than a few hundred replicates, and are left out there."""
    analysis = Analysis(data, options, band=False)
    if analysis.simulation:
        return analysis.simulation.finish([analysis.run(0, REPLICATES)], REPLICATES).bounds(quantities)
    fit = analysis.complete()
    return [fit.b_life(each.at) if each.name == "b_life" else getattr(fit.parameters, each.name) for each in quantities]


def _sides_missed(bounds, truth):
    return bounds.lower is not None and bounds.lower > truth, bounds.upper is not None and bounds.upper < truth


def meets_target(cell, tails):
    """``None`` where there is no target."""
    covered = round(100 - sum(tails), 6)
    if cell.failures >= 10 or cell.censoring == "complete":
        return 88 <= covered <= 92 and all(3.5 <= round(tail, 6) <= 6.5 for tail in tails)
    return 88 <= covered <= 95 if cell.failures >= 4 else None


def _entry(cell, tails, *, judged):
    if tails is None:
        return ""
    mark = " ✗" if judged and meets_target(cell, tails) is False else ""
    return f"{100 - sum(tails):.1f} ({tails[0]:.1f}, {tails[1]:.1f}){mark}"


def _table(title, headings, rows):
    headings = ["Sample", "Units", "Failures", "True shape", *headings]
    lines = [f"### {title}", "", f"| {' | '.join(headings)} |", "|" + " --- |" * len(headings)]
    for cell, entries in rows:
        name = cell.censoring if cell.distribution == "weibull" else f"{cell.distribution}, {cell.censoring}"
        lines.append(f"| {name} | {cell.units} | {cell.failures:g} | {cell.shape:g} | {' | '.join(entries)} |")
    return "\n".join(lines) + "\n"


def tables(results, methods):
    if "Calibrated" in methods:
        rows = [
            (cell, [_entry(cell, results[_key(cell, "Calibrated")].get(name), judged=True) for name in QUANTITIES])
            for cell in _cells("Calibrated")
        ]
        yield _table("Calibrated bounds", QUANTITIES, rows)
    for name in COMPARED:
        rows = [
            (cell, [_entry(cell, results[_key(cell, method)][name], judged=False) for method in methods])
            for cell in MAIN_CELLS
        ]
        yield _table(f"Every method: {name}", methods, rows)


def _cells(method):
    return MAIN_CELLS + FURTHER_CELLS if method == "Calibrated" else MAIN_CELLS


def _key(cell, method):
    return f"{method}: {cell}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    keep = arguments.keep
    stored = json.loads(keep.read_text()) if keep and keep.exists() else {}
    results = stored.setdefault(f"{arguments.samples} samples", {})
    for method in arguments.methods:
        for cell in _cells(method):
            if (key := _key(cell, method)) not in results:
                print(key, file=sys.stderr)
                results[key] = misses(cell, method, arguments.samples)
                if keep:
                    keep.write_text(json.dumps(stored))
    print("\n".join(tables(results, arguments.methods)))
    print("Most samples refused in a cell:", max(result["refused"] for result in results.values()))


if __name__ == "__main__":
    main()
