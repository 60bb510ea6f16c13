"""Value types that every analysis returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from importlib import import_module
from typing import Any, ClassVar

_DISPLAY = "lifebound_jobs.notebook.display"
"""Words and plots are not the numerics' work. Like a plotting backend, this is loaded by name on first use."""


@dataclass(frozen=True, slots=True)
class Estimate:
    """A quantity and its confidence interval.

    A value that is infinite, undefined or not asked for is ``None``.

    Attributes
    ----------
    estimate : float or None
        The point estimate.
    lower, upper : float or None
        The confidence bounds.
    lower_error, upper_error : float or None
        The Monte Carlo standard errors of bounds that come from simulation.

    Examples
    --------
    >>> from lifebound import fit_rates
    >>> rate = fit_rates(failures=[4], exposures=[1000]).pooled_rate
    >>> rate.estimate, round(rate.lower, 4), round(rate.upper, 4)
    (0.004, 0.0014, 0.0092)
    """

    estimate: float | None
    lower: float | None = None
    upper: float | None = None
    lower_error: float | None = None
    upper_error: float | None = None


@dataclass(frozen=True, slots=True)
class Advice:
    """A warning about a result.

    Attributes
    ----------
    code : str
        Stays the same in every release, so a program can test for it.
    message : str
        A sentence for people.

    Examples
    --------
    >>> from lifebound import wald_plan
    >>> plan = wald_plan(target_mtbf=1, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.1)
    >>> [warning.code for warning in plan.warnings]
    ['producer_risk_exceeded', 'consumer_risk_exceeded']
    """

    code: str
    message: str


class Result:
    """What every result can do. It prints as a short table, and shows as one in a notebook."""

    __slots__ = ()

    _kind: ClassVar[str]
    """The job kind whose ``notebook.view`` describes it."""
    _derived: ClassVar[tuple[str, ...]] = ()
    """The properties that ``to_dict`` gives beside the fields."""

    def __str__(self) -> str:
        return str(import_module(_DISPLAY).text(self))

    def _repr_html_(self) -> str:
        return str(import_module(_DISPLAY).html(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def plot(self, ax: Any = None, *, name: str | None = None) -> Any:
        """Draw the result's main plot.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. A new figure is made by default.
        name : str, optional
            Another of the result's plots. An unknown name is refused with the list of those it has.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return import_module(_DISPLAY).plot(self, ax, name)

    def to_dict(self) -> dict[str, Any]:
        """The result in plain Python types, ready for ``json.dumps``. What is not finite becomes ``None``."""
        record: Any = self
        return _members(record) | {name: _plain(getattr(self, name)) for name in self._derived}


def _members(record: Any) -> dict[str, Any]:
    return {each.name: _plain(getattr(record, each.name)) for each in fields(record) if not each.name.startswith("_")}


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if is_dataclass(value):
        return _members(value)
    if isinstance(value, Exception):
        return {"code": getattr(value, "code", None), "message": str(value)}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(name): _plain(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
