"""The job kinds. Each is ``KIND`` in the module of its name here, shown by ``present`` in its namesake in reports."""

from importlib import import_module
from typing import Any

from lifebound.errors import InputError
from lifebound_jobs.kinds.kind import Kind

KIND_NAMES = ("life", "plan", "plan_sweep", "qualification", "burn_in", "failure_rate", "fleet")


def kind_named(name: object) -> Kind[Any]:
    if name not in KIND_NAMES:
        raise InputError("unknown_kind", f"kind must be one of {', '.join(KIND_NAMES)}.", field="kind")
    kind: Kind[Any] = import_module(f"lifebound_jobs.kinds.{name}").KIND
    return kind
