"""The service's speed and cost: python -m tests.benchmarks.service [PART ...] [--beside CHECKOUT]

The parts are latency, scaling, memory, throughput, costs and ledger. With a checkout of the first release, each part
is followed by that release's own.

Every part runs against a real broker and a PostgreSQL that syncs its commits to disk, or SQLite where it says so.
Rows in processor time ("cpu") hold on a busy machine. The rest need a quiet one.
"""

import argparse
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from tests.benchmarks.checkouts import run_in
from tests.benchmarks.clients import timed
from tests.benchmarks.ledger import censored_lives, ledger
from tests.support.cluster import DATABASES, Cluster, family, pool
from tests.support.jobs import result_in_process, valves

MAIN_JOB = valves(bounds="calibrated", replicates=10_000)
CLIENTS = 50
JOBS_A_CLIENT = 20


@contextmanager
def warm_cluster(database="postgresql", workers=2):
    result_in_process(MAIN_JOB), result_in_process(valves())
    with Cluster(database, workers=workers, durable=True) as cluster:
        cluster.wait_until_ready()
        with ThreadPoolExecutor(4) as clients:
            list(clients.map(lambda job: timed(cluster, job, 3), [MAIN_JOB, valves()] * 2))
        yield cluster


def latency():
    for database in DATABASES:
        with warm_cluster(database) as cluster:
            seconds = timed(cluster, MAIN_JOB, 50)
        yield f"Valves, 10,000 replicates, submit to result, {database}: median", _ms(np.median(seconds))
        yield f"The same, {database}: slowest of 50", _ms(max(seconds))


def scaling():
    job = valves(bounds="calibrated", replicates=300_000, data=censored_lives(200))
    with warm_cluster(workers=1) as cluster:
        while (one := timed(cluster, job)[0]) < 20:
            job["replicates"] = round(job["replicates"] * 24 / one)
    with warm_cluster(workers=2) as cluster:
        (two,) = timed(cluster, job)
    yield (
        f"200 lives, {job['replicates']:,} replicates: one worker, two",
        f"{one:.1f} s, {two:.1f} s",
    )
    yield "Two workers against one", f"{one / two:.2f}"


def memory():
    for bounds in ("calibrated", "percentile"):
        with warm_cluster() as cluster:
            timed(cluster, valves(bounds=bounds, replicates=10_000_000))
            peak = max(_peak_bytes(process) for command in cluster.commands for process in family(command))
        yield f"Valves, ten million replicates, {bounds}: largest process", f"{peak / 1e6:,.0f} MB"


def _peak_bytes(process):
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])


def throughput():
    jobs = CLIENTS * JOBS_A_CLIENT
    for database in DATABASES:
        with warm_cluster(database) as cluster, ThreadPoolExecutor(CLIENTS) as clients, spending(cluster) as spent:
            started = time.perf_counter()
            seconds = list(clients.map(lambda _: timed(cluster, MAIN_JOB, JOBS_A_CLIENT), range(CLIENTS)))
            elapsed = time.perf_counter() - started
        name = f"{CLIENTS} clients, {jobs:,} valves jobs, {database}"
        yield f"{name}: jobs a second", f"{jobs / elapsed:.1f}"
        yield f"{name}: median, 99th percentile", ", ".join(map(_ms, np.quantile(seconds, [0.5, 0.99])))
        yield from _shares(f"{name}: cpu a job", spent, jobs)


def costs():
    """What each part of the service spends on a job, a shard and a second of idleness: the ceilings follow from it."""
    with warm_cluster() as cluster:
        with spending(cluster) as idle:
            time.sleep(10)
        yield from _shares("Two idle workers: cpu a second", idle, 10)
        with spending(cluster) as spent:
            timed(cluster, MAIN_JOB, 200)
        yield from _shares("One client: cpu a valves job", spent, 200)
        for bounds, replicates in (("calibrated", 3_000_000), ("percentile", 10_000_000)):
            with spending(cluster) as spent:
                timed(cluster, valves(bounds=bounds, replicates=replicates, data=censored_lives(200)))
            shards = cluster.http.get("/v1/jobs").json()["items"][0]["shards"]["total"]
            yield from _shares(f"200 lives, {bounds}, {shards} shards and their reduce: cpu a shard", spent, shards)
        with cluster.database.read() as connection:
            others = "SELECT count(*) - 1 FROM pg_stat_activity WHERE backend_type = 'client backend'"
            yield (
                "Connections of a gateway and two workers of one process",
                connection.exec_driver_sql(others).scalar(),
            )


@contextmanager
def spending(cluster):
    """Processor seconds by role, filled in when the block ends."""
    spent, before = Counter(), _processor_seconds(cluster)
    yield spent
    spent.update(_processor_seconds(cluster))
    spent.subtract(before)


def _processor_seconds(cluster):
    roles = {
        "gateway": family(cluster.gateway),
        "broker": [psutil.Process(cluster.broker.process.pid)],
        "worker processes": [process for worker in cluster.workers for process in pool(worker)],
        "worker dispatchers": [worker.descendants("lifebound_workers.worker")[0] for worker in cluster.workers],
        "sweepers": [process for worker in cluster.workers for process in worker.descendants("sweeper")],
    }
    if cluster.postgres:
        server = psutil.Process(int((cluster.postgres.folder / "data" / "postmaster.pid").read_text().split()[0]))
        roles["database"] = [server, *server.children()]
    # A connection that has closed is in its parent's account of its children.
    return {role: sum(sum(process.cpu_times()[:4]) for process in processes) for role, processes in roles.items()}


def _shares(name, spent, count):
    for role, seconds in spent.items():
        yield f"{name}, {role}", f"{1000 * seconds / count:.2f} ms"


def _ms(seconds):
    return f"{1000 * seconds:,.0f} ms"


PARTS = {part.__name__: part for part in (latency, scaling, memory, throughput, costs, ledger)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--beside", metavar="CHECKOUT")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {unknown.pop()}")
    for name in arguments.parts:
        print("| Measure | Figure |\n| --- | ---: |")
        for measure, figure in PARTS[name]():
            print(f"| {measure} | {figure} |", flush=True)
        if arguments.beside:
            run_in(arguments.beside, __spec__.name, name)


if __name__ == "__main__":
    main()
