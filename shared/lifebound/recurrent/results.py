"""What an analysis of repaired assets returns."""

from dataclasses import dataclass
from typing import Literal

from lifebound.confidence import Sides
from lifebound.recurrent.options import RecurrentBounds, RecurrentModel
from lifebound.results import Advice, Estimate, Result

Trend = Literal["rising", "falling", "not_shown"]


@dataclass(frozen=True, slots=True, kw_only=True)
class MeanAt(Estimate):
    """The mean failures, or their cost, of one asset up to the age ``time``."""

    time: float
    standard_error: float | None = None
    observed: int
    """The units that were under observation at that age."""


@dataclass(frozen=True, slots=True)
class RateChange:
    """The failure rate of one asset in the two halves of the ages that were well observed."""

    start: float
    end: float
    early_rate: float
    late_rate: float
    p_value: float


@dataclass(frozen=True, slots=True)
class ModelChecks:
    """Each p-value is ``None`` where the record is too small to test it."""

    assets_alike_p_value: float | None
    follows_record_p_value: float | None
    widened: bool
    """Whether the bounds were widened, because the failures scatter more than the model allows."""


@dataclass(frozen=True, kw_only=True)
class RecurrentFit(Result):
    """How often repaired assets fail as they age. ``fit_recurrent`` makes it.

    Attributes
    ----------
    model, bounds, confidence, sides
        As they were used.
    assets, failures : int
        Those that the estimates rest on.
    operating_time : float
        Of all those assets together.
    mean_failures : tuple
        For each of the ``times`` asked, the mean failures of one asset up to that age. Each has ``time``,
        ``estimate``, ``lower``, ``upper``, ``standard_error`` and ``observed``, the units then under observation.
    mean_cost : tuple
        Likewise for the cost, if costs were given. It rests on no model.
    shape, scale, age_kept : Estimate or None
        The model's parameters. A shape above 1 means that failures come faster with age. ``age_kept`` is 0 when a
        repair makes the asset as new, and 1 when it leaves it as old.
    log_likelihood : float or None
        At the model's maximum.
    observed_curve, fitted_curve, cost_curve : tuple
        The same figures at many ages, for drawing: with no model, by the model, and of the cost.
    trend : {"rising", "falling", "not_shown"}
        How the failure rate moves with age, at this confidence: by the bounds on the shape, or else by ``rate_change``.
    rate_change : object or None
        With no model: ``early_rate`` and ``late_rate``, in the two halves of the ages from ``start`` to ``end``,
        and the ``p_value`` of their difference.
    checks : object or None
        ``assets_alike_p_value`` and ``follows_record_p_value`` test the model. ``widened`` says whether the bounds
        were widened because the failures scatter more than it allows.
    replicates, seed : int or None
        Of the calibration, if there was one.
    warnings : tuple of Advice
        What to know before acting on the figures.

    Examples
    --------
    >>> from lifebound import fit_recurrent
    >>> fit = fit_recurrent(failures=[[5, 12], [8], []], ends=[20, 20, 10], times=[15])
    >>> round(fit.mean_failures[0].estimate, 3), fit.mean_failures[0].observed
    (1.167, 2)
    """

    _kind = "recurrent"

    model: RecurrentModel
    bounds: RecurrentBounds
    confidence: float
    sides: Sides
    assets: int
    failures: int
    operating_time: float
    mean_failures: tuple[MeanAt, ...]
    mean_cost: tuple[MeanAt, ...] = ()
    shape: Estimate | None = None
    scale: Estimate | None = None
    age_kept: Estimate | None = None
    log_likelihood: float | None = None
    observed_curve: tuple[MeanAt, ...]
    fitted_curve: tuple[MeanAt, ...] = ()
    cost_curve: tuple[MeanAt, ...] = ()
    trend: Trend = "not_shown"
    rate_change: RateChange | None = None
    checks: ModelChecks | None = None
    replicates: int | None = None
    seed: int | None = None
    warnings: tuple[Advice, ...] = ()
