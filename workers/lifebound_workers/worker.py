"""The Celery worker: a pool of processes, each doing one task from the ledger at a time."""

import gc
import logging
import os
import sys

from celery import Celery

from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.runner import run_job
from lifebound_jobs.service.broker import celery_app
from lifebound_jobs.service.broker_address import BrokerAddress
from lifebound_jobs.service.ledger.tasks import JOBS_QUEUE, OUTBOUND_QUEUE, shard_queues
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.settings import Settings, read_settings
from lifebound_workers import celery_tasks

log = logging.getLogger("lifebound_workers.worker")

SILENCE_SECONDS = 5
"""A connection to the broker that owes an answer for this long is made anew."""


def build_app(settings: Settings) -> Celery:
    return celery_app(
        BrokerAddress.parse(settings.broker),
        SILENCE_SECONDS,
        {"health_check_interval": SILENCE_SECONDS},
        imports=[celery_tasks.__name__],
        # The ledger recovers lost work, so messages are acknowledged at once. With late acknowledgements Celery 5.7
        # exits when it reconnects, and with remote control off a busy worker stalls.
        task_acks_late=False,
        worker_enable_remote_control=True,
        worker_disable_prefetch=True,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
    )


def warm_up() -> None:
    """Load the code and the main job's kernels before forking, so that no pool process starts cold."""
    for name in KIND_NAMES:
        kind_named(name)
    run_job(dict(kind_named("life").examples[0].job), processes=1)


def main(processes: int) -> None:
    settings = read_settings()
    configure_logging(settings)
    warm_up()
    # The collector then passes over what is loaded, which saves its time and keeps those pages shared after the fork.
    gc.collect()
    gc.freeze()
    log.info("Starting %d worker processes", processes)
    build_app(settings).worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={processes}",
            f"--queues={','.join([JOBS_QUEUE, OUTBOUND_QUEUE, *shard_queues()])}",
            f"--hostname=lifebound-{os.getpid()}@%h",
            "--without-mingle",
            "--without-gossip",
            "--without-heartbeat",
        ]
    )


if __name__ == "__main__":
    main(int(sys.argv[1]))
