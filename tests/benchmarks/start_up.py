"""The wait for a first answer, beside another checkout of Lifebound.

Run with ``python -m tests.benchmarks.start_up CHECKOUT [first] [warm] [serve]``, where the checkout is of the first
release. Every run is a new process. Python's bytecode is written beforehand, and a cold run has an
empty folder for kernels. Processor time counts the command and the processes that it started.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

HERE = Path(__file__).parents[2]
WARM_RUNS = 9
COMMAND = [sys.executable, "-P", "-m", "lifebound_cli"]


def environment(checkout, folder, kernels):
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return inherited | {
        "PYTHONPATH": os.pathsep.join(str(checkout / part) for part in ("shared", "services", "workers")),
        "PYTHONUNBUFFERED": "1",
        "NUMBA_CACHE_DIR": str(folder / kernels),
        "LIFEBOUND_DATA_DIR": str(folder / kernels / "data"),
        "LIFEBOUND_LOG_LEVEL": "WARNING",
    }


def processor_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def fit(checkout, folder, kernels="fit"):
    """Seconds on the clock and of processor time."""
    started, before = time.perf_counter(), processor_seconds()
    command = [*COMMAND, "fit", "examples/valves.csv", "--seed", "1"]
    subprocess.run(command, cwd=checkout, env=environment(checkout, folder, kernels), check=True, capture_output=True)
    return time.perf_counter() - started, processor_seconds() - before


def serve(checkout, folder):
    """What ``make run`` does after installing. The clock stops at the first bounds; processor time, at the exit."""
    started, before = time.perf_counter(), processor_seconds()
    command = [*COMMAND, "serve", "--first-job", "examples/valves.json"]
    variables = environment(checkout, folder, "serve")
    with subprocess.Popen(command, cwd=checkout, env=variables, stdout=subprocess.PIPE, text=True) as service:
        answered = any("B10" in line for line in service.stdout)
        waited = time.perf_counter() - started
        service.terminate()
        service.communicate()
    if not answered:
        sys.exit(f"The service of {checkout} gave no bounds.")
    return waited, processor_seconds() - before


def show(title, ours, theirs):
    cells = (f"{one:.2f} s | {other:.2f} s | {other / one:.2f}" for one, other in zip(ours, theirs, strict=True))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main(peer, *parts):
    parts = parts or ("first", "warm", "serve")
    print("| Wait | Clock | Peer | Times faster | Processor | Peer | Times less |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        both = [(HERE, Path(scratch, "ours")), (Path(peer).resolve(), Path(scratch, "peer"))]
        for checkout, folder in both:
            imports = "import lifebound_jobs.kinds.life.outcome, lifebound_workers.worker, lifebound_gateway.server"
            subprocess.run([sys.executable, "-P", "-c", imports], env=environment(checkout, folder, "none"), check=True)
        if {"first", "warm"} & {*parts}:
            show("The first `lifebound fit`", *(fit(*each) for each in both))
        if "warm" in parts:
            runs = [[fit(*each) for each in both] for _ in range(WARM_RUNS)]
            medians = ([median(run[side][clock] for run in runs) for clock in range(2)] for side in range(2))
            show(f"A later one, median of {WARM_RUNS}", *medians)
        if "serve" in parts:
            show("`make run`, from installed to first bounds", *(serve(*each) for each in both))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
