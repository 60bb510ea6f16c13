"""Run a job in this process, on all cores when that pays."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.kind import Outcome
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import parse_job, pin

Progress = Callable[[int, int], None]
"""Told (shards done, shards in all)."""

POOL_START_SECONDS = 3.0
"""Work shorter than this is done sooner here than by new processes, which must first import everything."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_job(
    job: object,
    environment: Environment | None = None,
    *,
    processes: int | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Packets go through their binary form here too, so that a kind sees just what it would see on a worker."""
    environment = environment or Environment()
    request = pin(parse_job(job), environment)
    kind = kind_named(request.kind)
    work = kind.split(request, environment)
    shared = work.shared.to_bytes()
    shards = [shard.to_bytes() for shard in work.shards]

    def parts() -> Iterator[Packet]:
        for done, part in enumerate(_run_shards(request.kind, shared, shards, processes or available_cores()), 1):
            if progress:
                progress(done, len(shards))
            yield Packet.from_bytes(part)

    return kind.reduce(Packet.from_bytes(work.shared.merged(work.for_reduce).to_bytes()), parts())


def run_shard(kind: str, shared: bytes, shard: bytes) -> bytes:
    return kind_named(kind).run(Packet.from_bytes(shared), Packet.from_bytes(shard)).to_bytes()


def _run_shards(kind: str, shared: bytes, shards: Sequence[bytes], processes: int) -> Iterator[bytes]:
    for index, shard in enumerate(shards):
        started = time.perf_counter()
        part = run_shard(kind, shared, shard)
        seconds = time.perf_counter() - started
        yield part
        rest = shards[index + 1 :]
        # The first shard also loads the kernels, so its time says little about the others.
        if index > 0 and min(processes, len(rest)) > 1 and seconds * len(rest) > POOL_START_SECONDS:
            yield from _run_in_pool(kind, shared, rest, processes)
            return


def _run_in_pool(kind: str, shared: bytes, shards: Sequence[bytes], processes: int) -> Iterator[bytes]:
    pool = ProcessPoolExecutor(
        min(processes, len(shards)),
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield from pool.map(run_shard, repeat(kind), repeat(shared), shards)
    finally:
        pool.shutdown(cancel_futures=True)
