"""One job on 32 worker processes and PostgreSQL: python -m tests.benchmarks.workers [SHARDS_EACH [KILOBYTES]]

The shards wait instead of computing, so two cores can stand in for 32. All else is real: the gateway, the broker, the
ledger with its commits synced to disk, Celery and a sweeper for each worker. Each shard waits a second, and
stores a part of random bytes that reduce fetches. The run fails under 90% of linear.
"""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds import demonstration
from lifebound_jobs.kinds.kind import Work
from tests.benchmarks.clients import timed
from tests.support.cluster import Cluster, signal_all
from tests.support.servers import wait_until

WORKERS, PROCESSES, LEAST = 8, 4, 0.9
SHARD_SECONDS = 1.0
REAL = demonstration.KIND
"""The kind whose place the waiting one takes in these workers, so that a real gateway accepts the job."""


def split(request, environment):
    sizes = {name: int(value) for name, value in request.labels.items()}
    shards = [Packet({"index": index}) for index in range(sizes["shards"])]
    return Work(Packet(sizes), shards, REAL.split(request, environment).for_reduce)


def run(shared, shard):
    time.sleep(SHARD_SECONDS)
    noise = np.random.default_rng(shard.meta["index"]).random(shared.meta["kilobytes"] * 1000 // 8)
    return Packet(shard.meta, {"noise": noise})


def reduce(shared, parts):
    assert [part.meta["index"] for part in parts] == list(range(shared.meta["shards"]))
    return REAL.reduce(shared, ())


def be_workers(workers, processes):
    """Each is forked from this process, so that the imports are done once."""
    from lifebound_workers import sweeper, worker

    demonstration.KIND = replace(REAL, split=split, run=run, reduce=reduce)
    worker.warm_up = lambda: None
    for _ in range(workers):
        get_context("fork").Process(target=worker.main, args=[processes]).start()
        get_context("fork").Process(target=sweeper.main).start()


@contextmanager
def waiting_workers(cluster, workers, processes):
    with (cluster.folder / "workers.log").open("wb") as log:
        parent = psutil.Popen(
            [sys.executable, "-m", __spec__.name, "workers", str(workers), str(processes)],
            env=os.environ | {f"LIFEBOUND_{name.upper()}": str(value) for name, value in cluster.settings.items()},
            cwd=Path(__file__).parents[2],
            stdout=log,
            stderr=subprocess.STDOUT,
        )
    try:
        wait_until(lambda: len(parent.children(recursive=True)) == workers * (processes + 2), 240, interval=0.5)
        yield
    finally:
        signal_all([parent, *parent.children(recursive=True)], psutil.Process.kill)
        parent.wait()


def shards_a_second(workers, processes, shards_each, kilobytes):
    """From submission until the result has been fetched, after a job in which every process connects."""

    def seconds(shards):
        labels = {"shards": str(shards), "kilobytes": str(kilobytes)}
        return timed(cluster, {**REAL.examples[0].job, "labels": labels})[0]

    with Cluster("postgresql", workers=0, durable=True) as cluster, waiting_workers(cluster, workers, processes):
        cluster.wait_until_ready()
        seconds(3 * workers * processes)
        shards = shards_each * workers * processes
        elapsed = seconds(shards)
        assert cluster.http.get("/v1/jobs").json()["items"][0]["shards"] == {"done": shards, "total": shards}
    print(f"| {workers} × {processes} | {shards:,} | {elapsed:.1f} s | {shards / elapsed:.2f} |", flush=True)
    return shards / elapsed


def main(shards_each=30, kilobytes=250):
    print("| Workers × processes | Shards | Time | Shards a second |\n" + "| --- " * 4 + "|")
    one, many = (shards_a_second(*size, shards_each, kilobytes) for size in ((1, 1), (WORKERS, PROCESSES)))
    linear = many / one / (WORKERS * PROCESSES)
    print(f"\n{many / one:.1f} times one process: {linear:.1%} of linear.")
    return linear < LEAST


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["workers", workers, processes]:
            be_workers(int(workers), int(processes))
        case arguments:
            sys.exit(main(*map(int, arguments)))
