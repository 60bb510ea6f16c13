"""Regression beside R's survreg, in one run: ``python -m tests.benchmarks.regression``.

Needs ``Rscript`` and R's survival package (on Debian, r-base-core and r-cran-survival). Times are CPU time on one core,
the best of several rounds. Both programs start from columns in memory, and their estimates must agree.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from lifebound import Term, fit_regression
from lifebound.life.options import FitOptions
from lifebound.regression.fitting import Regression
from lifebound.regression.rows import rows_of
from lifebound.regression.sample import sample_of
from lifebound_jobs.kinds.regression.examples import DEVICE_A

ROUNDS = 7
SURVREG = """
library(survival)
arguments <- commandArgs(TRUE)
lives <- read.csv(arguments[1])
calls <- as.integer(arguments[4])
fit <- function() survreg(as.formula(arguments[2]), lives, weights = count, dist = arguments[3])
seconds <- min(replicate(%d, sum(system.time(for (call in 1:calls) fit())[1:2]))) / calls
cat(sprintf("%%.12g", c(seconds, fit()$loglik[2])))
"""


def survreg(table, formula, distribution, calls):
    """The seconds of one fit, and its log-likelihood."""
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "lives.csv"), Path(folder, "fit.R")
        np.savetxt(data, np.column_stack(list(table.values())), delimiter=",", header=",".join(table), comments="")
        script.write_text(SURVREG % ROUNDS)
        command = ["Rscript", script, data, f"Surv(time, failed) ~ {formula}", distribution, str(calls)]
        return map(float, subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def seconds(work, calls=1):
    work()
    rounds = []
    for _ in range(ROUNDS):
        start = time.process_time()
        for _ in range(calls):
            work()
        rounds.append((time.process_time() - start) / calls)
    return min(rounds)


def field_data(rows, columns):
    """Weibull lives of shape 2, about half of them suspended."""
    generator = np.random.default_rng(1)
    table = {f"x{column}": generator.normal(size=rows) for column in range(columns)}
    lives, ends = np.exp(0.3 * sum(table.values())) * generator.weibull(2, rows), generator.uniform(0.01, 2, rows)
    terms = [Term(name) for name in table]
    return table | {"time": np.minimum(lives, ends), "failed": lives < ends, "count": np.ones(rows)}, terms


def report(name, ours, theirs):
    print(f"| {name} | {1000 * ours:.3g} ms | {1000 * theirs:.3g} ms | {theirs / ours:.3g} |")


def large_fit():
    table, terms = field_data(10_000, 5)

    def fit():
        return fit_regression(table, terms, bounds="fisher")

    theirs, log_likelihood = survreg(table, " + ".join(term.column for term in terms), "weibull", 5)
    assert abs(fit().log_likelihood - log_likelihood) < 1e-4
    report("10,000 rows by 5 covariates: estimates and Wald bounds", seconds(fit, 20), theirs)
    whole = seconds(lambda: fit().warnings, 3)
    report("The same, with five terms' tests and both checks, which survreg does not give", whole, theirs)


def device_a():
    table = {name: np.array([row[name] for row in DEVICE_A]) for name in ("time", "count", "celsius")}
    table["failed"] = np.array([row["status"] == "failure" for row in DEVICE_A])
    sample = sample_of(rows_of(table), [Term("celsius", "arrhenius")], table)
    regression = Regression(sample, FitOptions(distribution="lognormal", seed=1), [{"celsius": 10}])
    theirs, log_likelihood = survreg(table, "I(11604.518 / (celsius + 273.15))", "lognormal", 100)
    assert abs(regression.fit.log_likelihood - log_likelihood) < 1e-4
    ours = seconds(lambda: regression.bounding.run(0, 5000)) / 5000
    report("Device-A: a replicate (a sample, its fit and five profile fits) beside one fit", ours, theirs)


def million_rows():
    table, terms = field_data(1_000_000, 20)
    fit_regression({name: column[:5000] for name, column in table.items()}, terms, bounds="fisher")
    start = time.process_time()
    fit = fit_regression(table, terms, bounds="fisher")
    fitted = time.process_time() - start
    assert len(fit.effects) == 20 and fit.checks.stress_law
    print(json.dumps([fitted, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024]))


def main():
    if sys.argv[1:] == ["million"]:
        million_rows()
    elif os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        os.execve(sys.executable, [sys.executable, "-m", __spec__.name], os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    else:
        print("| Work | Lifebound | survreg | Times faster |\n| --- | --- | --- | --- |")
        large_fit()
        device_a()
        command = [sys.executable, "-m", __spec__.name, "million"]
        fitted, tested, memory = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        print(
            f"\nA million rows by 20 terms: {fitted:.1f} s, or {tested:.0f} s with every test; {memory / 1e9:.2f} GB."
        )


if __name__ == "__main__":
    main()
