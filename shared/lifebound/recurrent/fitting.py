"""The public way to analyse repaired assets."""

import secrets
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.histories.events import Floats
from lifebound.recurrent.analysis import RecurrentAnalysis
from lifebound.recurrent.options import REPLICATES, RecurrentBounds, RecurrentModel, RecurrentOptions
from lifebound.recurrent.repairs import Repairs
from lifebound.recurrent.results import RecurrentFit


def fit_recurrent(
    *,
    failures: Sequence[ArrayLike],
    ends: ArrayLike,
    entries: ArrayLike | None = None,
    replacements: Sequence[ArrayLike] | None = None,
    costs: Sequence[ArrayLike] | None = None,
    model: RecurrentModel = "nonparametric",
    times: Sequence[float] = (),
    bounds: RecurrentBounds = "calibrated",
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int = REPLICATES,
    seed: int | None = None,
) -> RecurrentFit:
    """Find how often repaired assets fail as they age, and how much a repair restores.

    The power law expects (t/scale)^shape failures by the age t. Kijima's models run the same hazard on a virtual
    age: after a gap x from virtual age v, a repair leaves v + q·x (type I) or q·(v + x) (type II). q is ``age_kept``.

    Parameters
    ----------
    failures : sequence of sequences of float
        For each asset, its ages at its failures; empty for one that never failed. An age may repeat.
    ends : sequence of float
        Each asset's age when its observation ended.
    entries : sequence of float, optional
        Each asset's age when its observation began. By default all were observed from new.
    replacements : sequence of sequences of float, optional
        For each asset, its ages at planned replacements. In the three models each makes the asset new. The
        nonparametric mean counts failures through them.
    costs : sequence of sequences of float, optional
        The cost of each failure, laid out like ``failures``. Adds the mean cumulative cost.
    model : {"nonparametric", "power_law", "kijima1", "kijima2"}
        By default no model is assumed, and the mean cumulative function is Nelson's.
    times : sequence of float
        The ages by which the mean failures are wanted. By default, a round age that half the assets reached.
    bounds : {"calibrated", "likelihood_ratio", "normal"}
        Calibrated bounds hold their confidence on small records. The other two both ask for the large-sample bounds,
        which are by the likelihood ratio for a model, and normal with none.
    confidence : float
        0.9 for 90%.
    sides : {"two", "lower", "upper"}
        Which bounds are wanted.
    replicates : int
        How many records to simulate for a model's calibrated bounds.
    seed : int, optional
        Makes the simulation repeatable. Without one a seed is drawn, and kept in the result.

    Returns
    -------
    RecurrentFit

    Raises
    ------
    InputError
        If the ages are malformed, or the record cannot support the model.

    Examples
    --------
    >>> from lifebound import fit_recurrent
    >>> pumps = [[410, 690, 880, 970], [520, 800, 930], []]
    >>> mean = fit_recurrent(failures=pumps, ends=[1000, 1000, 600], times=[900]).mean_failures[0]
    >>> round(mean.estimate, 2), round(mean.standard_error, 2)
    (2.17, 0.45)
    """
    options = RecurrentOptions(
        model=model,
        times=times,
        bounds=bounds,
        confidence=confidence,
        sides=sides,
        replicates=replicates,
        seed=secrets.randbits(53) if seed is None else seed,
    )
    last = _numbers(ends, "ends")
    first = np.zeros(len(last)) if entries is None else _numbers(entries, "entries", len(last))
    ages, renewals = _lists(failures, "failures", len(last)), _lists(replacements, "replacements", len(last))
    amounts = [np.zeros(len(each)) for each in ages] if costs is None else _lists(costs, "costs", len(last))
    renewals = [each[: 0 if model == "nonparametric" else None] for each in renewals]
    if not len(last):
        raise InputError("no_data", "There is no asset.", field="ends")
    rows = [
        _stretches(asset, *record)
        for asset, record in enumerate(zip(ages, amounts, renewals, first, last, strict=True))
    ]
    asset, start, end, count, cost = np.concatenate(rows, axis=1)
    repairs = Repairs(asset.astype(np.int64), start, end, count.astype(np.int64), None if costs is None else cost)
    return RecurrentAnalysis(repairs, options).complete()


def _stretches(asset: int, ages: Floats, costs: Floats, renewals: Floats, entry: float, end: float) -> Floats:
    """The columns of ``Repairs``. A failure at the age of a replacement comes before it."""
    for field, wrong, rule in (
        ("ends", end <= entry, "Observation must end later than it began"),
        ("failures", ((ages <= entry) | (ages > end)).any(), "Failures must come after entry, and by the end"),
        ("replacements", (renewals > end).any(), "Replacements must come by the end of observation"),
        ("costs", len(costs) != len(ages), "There must be one cost for each failure"),
    ):
        if wrong:
            raise InputError("invalid_value", f"{rule}: see asset number {asset + 1}.", field=field, row=asset + 1)
    edges = np.unique(np.concatenate([[entry, end], ages, renewals[renewals > entry]]))
    births = np.union1d(renewals, [0])
    born = births[np.searchsorted(births, edges[:-1], side="right") - 1]
    totals = (np.bincount(np.searchsorted(edges, ages) - 1, weights, len(born)) for weights in (None, costs))
    return np.array([np.full(len(born), asset), edges[:-1] - born, edges[1:] - born, *totals])


def _lists(lists: Sequence[ArrayLike] | None, field: str, assets: int) -> list[Floats]:
    if lists is None:
        return [np.empty(0)] * assets
    if not hasattr(lists, "__len__") or len(lists) != assets or any(np.isscalar(each) for each in lists):
        message = f"{field} must hold a list for each of the {assets:,} assets in ends, such as [[120, 340], []]."
        raise InputError("invalid_value", message, field=field)
    return [_numbers(each, field) for each in lists]


def _numbers(values: ArrayLike, field: str, size: int | None = None) -> Floats:
    try:
        numbers = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if numbers.ndim != 1 or not ((numbers >= 0) & (numbers <= 1e80)).all():
        raise InputError("invalid_value", f"{field} must be finite numbers, 0 or more.", field=field)
    if size not in (None, len(numbers)):
        raise InputError("invalid_value", f"There are {size:,} ends but {len(numbers):,} {field}.", field=field)
    return numbers
