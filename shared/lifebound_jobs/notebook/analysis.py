"""Any job, run from Python with no service."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from lifebound.errors import InputError
from lifebound.results import Result
from lifebound_jobs.contract.schema import JobResult
from lifebound_jobs.files import embed_files, output_format, write_file
from lifebound_jobs.runner import run_job

_TABLES = ("data", "assets")


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """What ``analyse`` returns. Each field of the job's result is an attribute, as in the HTTP API.

    Attributes
    ----------
    result : pydantic.BaseModel
        The job's result.
    files : mapping of str to bytes
        What the job made besides, such as ``in_service.csv``.

    Examples
    --------
    >>> from lifebound_jobs import analyse
    >>> pumps = analyse("failure_rate", {"rows": [{"asset": "A", "failures": 4, "exposure": 1000}]})
    >>> pumps.pooled_rate.estimate
    0.004
    >>> pumps.to_dict()["kind"]
    'failure_rate'
    """

    result: JobResult
    files: Mapping[str, bytes]
    _job: Mapping[str, Any] = field(compare=False)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "result":
            raise AttributeError(name)
        return getattr(self.result, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *type(self.result).model_fields]

    def __repr__(self) -> str:
        return str(self)

    def to_dict(self) -> dict[str, Any]:
        """The result as the HTTP API gives it."""
        return self.result.model_dump(mode="json")

    def save(self, path: str | PathLike[str]) -> None:
        """Save a report, a spreadsheet or the result itself.

        Parameters
        ----------
        path : str or path
            Its ending chooses: ``.pdf``, ``.html``, ``.xlsx``, ``.csv`` or ``.json``.
        """
        from lifebound_jobs.reports.document import report
        from lifebound_jobs.reports.export import export

        format = output_format(Path(path), ("pdf", "html", "xlsx", "csv", "json"), "path")
        if format == "json":
            content = self.result.model_dump_json(indent=2).encode()
        elif format in ("pdf", "html"):
            content = report(self.result, format, request=self._job)
        else:
            content = export(self.result, format)
        write_file(Path(path), content)


def analyse(kind: str, data: Any = None, *, processes: int = 1, **fields: Any) -> Analysis:
    """Read a table as the command line does, and run any job on it.

    Parameters
    ----------
    kind : str
        The job's kind, such as ``"life"``, ``"fleet"`` or ``"regression"``.
    data : str, path, DataFrame or dict, optional
        A file, or a pandas or polars frame. To give reading options, use the job's own form:
        ``{"file": "log.csv", "columns": {"time": "Hours"}}``. ``history["assets"]`` takes the same.
    processes : int, default 1
        How many processes may share a long job. With more than one, a script must guard its work with
        ``if __name__ == "__main__":``.
    **fields
        The job's other fields. ``analyse(**job)`` runs a job that was written for the API.

    Returns
    -------
    Analysis

    Raises
    ------
    lifebound.InputError
        If the job or its table is refused. The message names the cause.

    Examples
    --------
    >>> from lifebound_jobs import analyse
    >>> valves = analyse("life", "examples/valves.csv", seed=1)
    >>> round(valves.parameters.shape.estimate, 2)
    2.88
    """
    if not isinstance(processes, int) or processes < 1:
        raise InputError("invalid_value", "processes must be a whole number from 1.", field="processes")
    job = _plain({"kind": kind, **fields} | ({} if data is None else {"data": data}))
    job = embed_files(job, Path())
    outcome = run_job(job, processes=processes)
    return Analysis(outcome.result, outcome.files, job)


def _plain(value: Any, name: object = "") -> Any:
    """Python's own ways of giving a value, as a job spells them."""
    if name in _TABLES and isinstance(value, str | PathLike):
        return {"file": str(value)}
    if name in _TABLES and hasattr(value, "columns"):
        return _frame(value)
    if isinstance(value, Mapping):
        users_own = name in ("rows", "labels", "columns", "values", "constants", "at")
        return {key: _plain(member, "" if users_own else key) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member, "data" if name == "also" else name) for member in value]
    if isinstance(value, PathLike):
        return str(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value


def _frame(frame: Any) -> dict[str, Any]:
    if hasattr(frame, "to_dicts"):
        rows = frame.to_dicts()
    else:
        frame = frame.reset_index() if any(name is not None for name in frame.index.names) else frame
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return {"rows": [{str(name): _cell(cell) for name, cell in row.items()} for row in rows]}


def _cell(cell: Any) -> Any:
    if isinstance(cell, timedelta):
        return f"{cell / timedelta(hours=1)!r} hours"
    return None if cell != cell else _plain(cell)
