"""The job kinds. Each is ``KIND`` in the package of its name here, which loads when it is first asked for."""

from importlib import import_module
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.kinds.kind import Kind
from lifebound_jobs.presentation.view import View

KIND_NAMES = (
    "life",
    "comparison",
    "regression",
    "fleet",
    "recurrent",
    "qualification",
    "burn_in",
    "failure_rate",
    "plan",
    "plan_sweep",
    "demonstration",
    "sample_size",
)


def kind_named(name: object) -> Kind[Any, JobResult]:
    if name not in KIND_NAMES:
        raise InputError("unknown_kind", f"kind must be one of {', '.join(KIND_NAMES)}.", field="kind")
    kind: Kind[Any, JobResult] = import_module(f"lifebound_jobs.kinds.{name}").KIND
    return kind


def present(result: JobResult) -> View:
    return kind_named(result.kind).view(result)
