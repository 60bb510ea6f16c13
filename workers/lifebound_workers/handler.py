"""What a type of task must say: how it is done, and what happens when it cannot be."""

from collections.abc import Callable
from dataclasses import dataclass

from lifebound_jobs.contract.problems import Problem
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.database import Transaction
from lifebound_jobs.service.ledger.tasks import Task


@dataclass(frozen=True)
class Handler:
    run: Callable[[Backend, Task], None]
    """Does the work while the lease is renewed, then stores it in one transaction that begins with ``tasks.complete``
    or ``tasks.postpone``. A ``LifeboundError`` gives up at once; any other error is a setback, and is tried again."""
    give_up: Callable[[Transaction, Task, Problem], None]
    """Records on the task's subject why it will not be done. The task itself is already removed."""
    is_job: bool = False
    """Whether the subject is a job's ID."""
