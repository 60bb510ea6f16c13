"""A fleet of many small groups on a real service with two workers, at two sizes.

Run with ``python -m tests.benchmarks.fleet [lives|single|histories] [GROUPS] [CHECKOUT]``. A group is a table of 30
lives (with one failure among them, if single), or the history of ten assets over ten years. It gets 2,000 calibrated
replicates, a forecast and a replacement age, and a history its track records too. The time runs from the submission
until the whole result has been downloaded. With a checkout of the first release, its run on as many tables follows.

``python -m tests.benchmarks.fleet costs`` gives the cost of each kind of group, and the shares of split and reduce.
"""

import base64
import gc
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import psutil

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import parse_job
from lifebound_jobs.runner import run_shard
from lifebound_jobs.service.ledger.results import EncodedOutcome
from tests.benchmarks.checkouts import run_in
from tests.benchmarks.simulated_fleets import Fleet, as_job
from tests.support.cluster import Cluster, family

LIVES, REPLICATES, WORKERS = 30, 2000, 2


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    """The most that any one process held."""


def fleet_job(groups, one_failure=False):
    """Shapes from 0.8 to 4, under staggered censoring that leaves about half of the lives unfinished."""
    rng = np.random.default_rng(1)
    scales = rng.uniform(1e3, 1e5, (groups, 1))
    lives = scales * rng.weibull(rng.uniform(0.8, 4, (groups, 1)), (groups, LIVES))
    ends = scales * rng.uniform(0.01, 1.8, (groups, LIVES))
    if one_failure:
        # The first unit to fail is the only one, and the others have run for up to three times as long.
        first = lives.min(axis=1, keepdims=True)
        ends = np.where(lives == first, np.inf, first * rng.uniform(0.01, 3, (groups, LIVES)))
        lives = np.where(lives == first, lives, np.inf)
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


def history_job(groups):
    """Forty quarters, with about 80 failures in a group. In every third group repairs do not renew."""
    rng = np.random.default_rng(1)

    def fleet(renews):
        return Fleet(10, rng.uniform(0.8, 3) if renews else 1.3, rng.uniform(3, 8), 40, 4, renews=renews)

    job = as_job({f"G{group:05}": fleet(group % 3 > 0).history(rng)[0] for group in range(groups)})
    rows = "".join(f"{row['asset']},{row['date']},{row['event']}\n" for row in job["data"]["rows"])
    data = {"content": base64.b64encode(f"asset,date,event\n{rows}".encode()).decode(), "filename": "log.csv"}
    return job | {"data": data, "life": {"seed": 1}, "costs": {"preventive": 1, "failure": 10}}


JOBS = {
    "lives": (fleet_job, 10_000),
    "single": (partial(fleet_job, one_failure=True), 1000),
    "histories": (history_job, 1000),
}


def run(cluster, make_job, groups):
    job = make_job(groups)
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
    assert make_job is not history_job or reply.json()["forecast"]["track_record"]["windows"] == 20
    return measured


def steps(job):
    """Processor seconds in this process: to split, to run the shards, and to reduce and encode the result."""
    kind, clock = kind_named("fleet"), [time.process_time()]
    work = kind.split(parse_job(job), Environment())
    shared, shards = work.shared.to_bytes(), [shard.to_bytes() for shard in work.shards]
    clock.append(time.process_time())
    parts = [run_shard("fleet", shared, shard) for shard in shards]
    clock.append(time.process_time())
    EncodedOutcome.of(kind.reduce(work.shared.merged(work.for_reduce), map(Packet.from_bytes, parts)))
    return np.diff([*clock, time.process_time()])


def costs():
    """The kinds of group take turns, so that a slow spell of the machine falls on all alike."""
    print("| Groups | A group | Split | Reduce |\n" + "| --- " * 4 + "|")
    sizes = {"lives": 500, "single": 500, "histories": 100}
    for make_job, _ in JOBS.values():
        steps(make_job(20))
    gc.freeze()
    rounds = [[steps(JOBS[name][0](groups)) / groups for name, groups in sizes.items()] for _ in range(2)]
    for name, (split, shards, reduce) in zip(sizes, np.min(rounds, axis=0), strict=True):
        whole = split + shards + reduce
        print(f"| {sizes[name]} of {name} | {1000 * whole:.1f} ms | {split / whole:.1%} | {reduce / whole:.1%} |")


def main(name="lives", groups=None, release=None):
    make_job, groups = JOBS[name][0], int(groups or JOBS[name][1])
    with Cluster("sqlite", workers=WORKERS) as cluster:
        cluster.wait_until_ready()
        run(cluster, make_job, groups // 50 + 20)  # Loads the kernels.
        small, large = run(cluster, make_job, groups // 10), run(cluster, make_job, groups)
    print("| Figure | Measured |\n| --- | --- |")
    print(f"| {groups:,} groups of {name} on {WORKERS} workers | {large.seconds:.0f} s |")
    print(f"| Processor time, all processes | {large.processor_seconds:.0f} s |")
    print(f"| Peak memory of any process | {large.megabytes:,.0f} MB |")
    print(
        f"| Processor time for ten times the groups | {large.processor_seconds / small.processor_seconds:.1f} times |"
    )
    if release:
        run_in(release, __spec__.name, str(groups))


if __name__ == "__main__":
    if sys.argv[1:] == ["costs"]:
        costs()
    else:
        main(*sys.argv[1:])
