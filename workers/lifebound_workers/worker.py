"""The Celery worker: a pool of processes, each doing one task from the ledger at a time."""

import logging
import os
import sys
from functools import cache

from celery import Celery, signals

from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.runner import run_job
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.broker import celery_app, task_name
from lifebound_jobs.service.ledger.tasks import JOBS_QUEUE, OUTBOUND_QUEUE, shard_queues
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.settings import Settings, read_settings
from lifebound_workers.leasing import HANDLERS, work_on

log = logging.getLogger("lifebound_workers.worker")


def build_app(settings: Settings) -> Celery:
    app = celery_app(
        settings.broker,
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

    @cache
    def backend() -> Backend:
        """Made on first use, and so after the fork."""
        return Backend(settings)

    def work(task_id: int) -> None:
        work_on(backend(), task_id)

    for type in HANDLERS:
        app.task(name=task_name(type), shared=False)(work)
    return app


def warm_up() -> None:
    """Load the code and the main job's kernels before forking, so that no pool process starts cold."""
    for name in KIND_NAMES:
        kind_named(name)
    run_job(dict(kind_named("life").examples[0].job), processes=1)


def main(processes: int) -> None:
    settings = read_settings()
    configure_logging(settings)
    # Any receiver of this signal stops Celery from setting up logging its own way.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    warm_up()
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
