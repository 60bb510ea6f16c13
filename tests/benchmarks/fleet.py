"""A fleet of many small groups on a real service with two workers, at two sizes.

Run with ``python -m tests.benchmarks.fleet [GROUPS]``. Each group has 30 lives and gets 2,000 calibrated replicates,
a forecast and a replacement age. The time runs from the submission until the whole result has been downloaded.
"""

import base64
import sys
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import psutil

from tests.support.cluster import Cluster, family

GROUPS, LIVES, REPLICATES, WORKERS = 10_000, 30, 2000, 2


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    """The most that any one process held."""


def fleet_job(groups):
    """Shapes from 0.8 to 4, under staggered censoring that leaves about half of the lives unfinished."""
    rng = np.random.default_rng(1)
    scales = rng.uniform(1e3, 1e5, (groups, 1))
    lives = scales * rng.weibull(rng.uniform(0.8, 4, (groups, 1)), (groups, LIVES))
    ends = scales * rng.uniform(0.01, 1.8, (groups, LIVES))
    rows = (
        f"G{group:06},A{group}-{unit},{min(life, end):.7g},{'failure' if life < end else 'suspension'}\n"
        for group in range(groups)
        for unit, (life, end) in enumerate(zip(lives[group], ends[group], strict=True))
    )
    content = base64.b64encode(("family,asset,time,status\n" + "".join(rows)).encode()).decode()
    return {
        "kind": "fleet",
        "data": {"content": content, "filename": "fleet.csv"},
        "group_by": ["family"],
        "life": {"bounds": "calibrated", "replicates": REPLICATES, "seed": 1},
        "horizon": 100,
        "costs": {"preventive": 1, "failure": 10},
    }


def run(cluster, groups):
    job = fleet_job(groups)
    processes = [process for command in (cluster.gateway, *cluster.workers) for process in family(command)]
    done, peak = threading.Event(), [0]

    def watch():
        while not done.wait(0.05):
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    peak[0] = max(peak[0], process.memory_info().rss)

    def processor_seconds():
        return sum(sum(process.cpu_times()[:2]) for process in processes)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    started, used = time.perf_counter(), processor_seconds()
    path = f"/v1/jobs/{cluster.answer('POST', '/v1/jobs', json=job).json()['id']}"
    while cluster.answer("GET", path, params={"wait": 30}).json()["status"] in ("queued", "running"):
        pass
    reply = cluster.answer("GET", f"{path}/result")
    measured = Run(time.perf_counter() - started, processor_seconds() - used, peak[0] / 2**20)
    done.set()
    watcher.join()
    fits = [group["life"] for group in reply.json()["groups"]]
    assert len(fits) == groups
    assert all(fit["bounds"] == "calibrated" and fit["replicates"] == REPLICATES for fit in fits)
    return measured


def main(groups):
    with Cluster("sqlite", workers=WORKERS) as cluster:
        cluster.wait_until_ready()
        run(cluster, 200)  # Loads the kernels.
        small, large = run(cluster, groups // 10), run(cluster, groups)
    allowed = 180 * groups / GROUPS
    print("| Figure | Measured | Target |\n| --- | --- | --- |")
    print(f"| {groups:,} groups of {LIVES} lives on {WORKERS} workers | {large.seconds:.0f} s | {allowed:.0f} s |")
    print(f"| Processor time, all processes | {large.processor_seconds:.0f} s | |")
    print(f"| Peak memory of any process | {large.megabytes:,.0f} MB | 1,024 MB |")
    growth = large.processor_seconds / small.processor_seconds
    print(f"| Processor time for ten times the groups | {growth:.1f} times | about 10 |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else GROUPS)
