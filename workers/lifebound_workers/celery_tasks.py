"""What a pool process runs. A spawned one, as on macOS, inherits nothing and sets itself up by importing this."""

from functools import cache

from celery import shared_task, signals

from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.broker import task_name
from lifebound_jobs.service.logs import configure_logging
from lifebound_jobs.service.settings import read_settings
from lifebound_workers.leasing import HANDLERS, work_on


@cache
def _backend() -> Backend:
    """Made on first use, and so after the fork."""
    return Backend(read_settings())


def work(task_id: int) -> None:
    work_on(_backend(), task_id)


def _set_up_logging(**_: object) -> None:
    """Any receiver of this signal stops Celery from setting up logging its own way."""
    configure_logging(read_settings())


signals.setup_logging.connect(_set_up_logging)
for _type in HANDLERS:
    shared_task(name=task_name(_type))(work)
