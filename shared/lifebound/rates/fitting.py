"""The gamma law of a fleet's failure rates, each asset's own rate, and the bad actors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaincinv, ndtr

from lifebound.confidence import Sides, Tails, tails
from lifebound.errors import InputError
from lifebound.rates.marginal import Counts, Floats, maximise
from lifebound.rates.posterior import rate_bounds
from lifebound.rates.survival import VaryingRate, varying_rate
from lifebound.results import Advice, Estimate, Result

FEW_ASSETS = 5
FEW_FAILURES = 10
Bounds = tuple[Floats | None, Floats | None]


@dataclass(frozen=True, slots=True)
class GammaLaw:
    """``shape`` and ``rate`` are infinite, and so ``None``, when all assets have one rate."""

    shape: float | None
    rate: float | None
    mean: float
    sd: float


@dataclass(frozen=True, slots=True)
class AssetRate:
    asset: str
    failures: int
    exposure: float
    rate: Estimate
    """The posterior mean (a + k)/(b + T), which draws on the whole fleet."""
    own_rate: Estimate
    """k/T, with exact Poisson bounds that assume nothing of the other assets."""
    expected_failures: float
    """What this exposure would bring at the pooled rate."""
    p_value: float
    """Of "it fails no more often than the rest", adjusted for the number of assets looked at."""
    bad_actor: bool


@dataclass(frozen=True, slots=True)
class RateFit(Result):
    """The failure rates of a fleet's assets, from ``fit_rates``.

    Attributes
    ----------
    pooled_rate : Estimate
        All failures over all exposure.
    rates_differ : bool
        Whether the test of one common rate, whose result is ``p_value``, rejects it.
    gamma
        The fitted gamma distribution of the rates.
    assets : tuple
        Each asset's ``rate``, which draws on the whole fleet, and its ``own_rate``.
    bad_actors : tuple of str
    warnings : tuple of Advice

    Examples
    --------
    >>> from lifebound import fit_rates
    >>> fit = fit_rates(failures=[1, 2, 1, 14], exposures=[1000] * 4, assets=["A", "B", "C", "D"])
    >>> fit.rates_differ, fit.pooled_rate.estimate
    (True, 0.0045)
    """

    _kind = "failure_rate"

    gamma: GammaLaw | None
    """``None`` without a failure, or with a single asset."""
    pooled_rate: Estimate
    """All failures over all exposure: the average rate of these assets."""
    p_value: float | None
    """Of "all assets have one rate"."""
    rates_differ: bool
    assets: tuple[AssetRate, ...]
    bad_actors: tuple[str, ...]
    """Most failures in excess first. The chance that any is named wrongly is at most 1 − confidence."""
    warnings: tuple[Advice, ...]
    _level: tuple[float, Sides] = field(default=(0.9, "two"), repr=False, compare=False)
    """The confidence and the sides of the bounds."""

    def varying_rate(self) -> VaryingRate:
        """The fitted law, for the survival of a unit drawn at random."""
        if self.gamma is None:
            raise InputError("no_finite_estimate", "A law of rates needs two assets and at least one failure.")
        return varying_rate(mean=self.gamma.mean, sd=self.gamma.sd)


def fit_rates(
    *,
    failures: ArrayLike,
    exposures: ArrayLike,
    assets: Sequence[str] | None = None,
    prior: VaryingRate | None = None,
    confidence: float = 0.9,
    sides: Sides = "two",
) -> RateFit:
    """Fit a gamma distribution to the failure rates of assets, by marginal likelihood, and find the bad actors.

    Parameters
    ----------
    failures : array_like
        Each asset's count of failures.
    exposures : array_like
        Each asset's operating time.
    assets : sequence of str, optional
        Their names. They are numbered from 1 by default.
    prior : VaryingRate, optional
        Its mean and deviation give the gamma distribution, which is then taken as known.
    confidence : float, default 0.9
    sides : {"two", "lower", "upper"}, default "two"

    Returns
    -------
    RateFit

    Examples
    --------
    >>> from lifebound import fit_rates
    >>> fit = fit_rates(failures=[1, 2, 1, 14], exposures=[1000] * 4, assets=["A", "B", "C", "D"])
    >>> fit.bad_actors
    ('D',)
    """
    outside = tails(confidence, sides)
    counts, times, names = _checked(failures, exposures, assets)
    pooled = float(counts.sum() / times.sum())
    own_bounds = _poisson_bounds(counts, times, outside)
    law, p_value, bounds = None, None, own_bounds
    if pooled > 0 and len(counts) > 1:
        distinct, positions = _distinct(counts, pooled * times)
        best = maximise(distinct)
        law = _gamma_law(best.mean * pooled, best.shape)
        # One rate lies on the edge of the family, so twice the gain is zero or chi-square with equal chances.
        p_value = float(ndtr(-math.sqrt(2 * best.gain))) if best.gain else 1.0
        if prior is None:
            lower, upper = (
                None if side is None else side[positions] * pooled for side in rate_bounds(distinct, outside)
            )
            bounds = lower, upper
    if prior is not None:
        law, bounds = _known_law(prior, counts, times, outside)
    p_values = _holm(_excess_p_values(counts, times))
    named = p_values <= 1 - confidence
    rows = zip(
        names,
        map(int, counts),
        times.tolist(),
        _estimates(_posterior_means(law, counts, times), bounds),
        _estimates(counts / times, own_bounds),
        (pooled * times).tolist(),
        p_values.tolist(),
        named.tolist(),
        strict=True,
    )
    all_counts, all_times = counts.sum(keepdims=True), times.sum(keepdims=True)
    return RateFit(
        gamma=law,
        pooled_rate=_estimates(all_counts / all_times, _poisson_bounds(all_counts, all_times, outside))[0],
        p_value=p_value,
        rates_differ=p_value is not None and p_value <= 1 - confidence,
        assets=tuple(AssetRate(*row) for row in rows),
        bad_actors=tuple(names[i] for i in np.argsort(pooled * times - counts, kind="stable") if named[i]),
        warnings=() if prior else tuple(_advice(law, counts)),
        _level=(confidence, sides),
    )


def _checked(
    failures: ArrayLike, exposures: ArrayLike, assets: Sequence[str] | None
) -> tuple[Floats, Floats, list[str]]:
    counts, times = _numbers(failures, "failures"), _numbers(exposures, "exposures")
    names = [str(name) for name in (range(1, len(counts) + 1) if assets is None else assets)]
    for argument, length in (("exposures", len(times)), ("assets", len(names))):
        if length != len(counts):
            raise InputError(
                "invalid_value", f"There are {len(counts)} failure counts but {length} {argument}.", field=argument
            )
    rules = (
        ("failures", (counts >= 0) & (counts <= 1e12) & (counts == np.floor(counts)), "whole numbers, 0 or more"),
        ("exposures", (times >= 1e-80) & (times <= 1e80), "positive and finite"),
    )
    for argument, valid, rule in rules:
        if not valid.all():
            row = int(valid.argmin()) + 1
            raise InputError(
                "invalid_value", f"{argument} must be {rule}; number {row} is not.", field=argument, row=row
            )
    return counts, times, names


def _numbers(values: ArrayLike, field: str) -> Floats:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.ndim != 1 or not numbers.size:
        raise InputError("invalid_value", f"{field} must be a list of numbers, one for each asset.", field=field)
    return numbers


def _distinct(counts: Floats, expected: Floats) -> tuple[Counts, np.ndarray]:
    pairs, positions, repeats = np.unique(counts + 1j * expected, return_inverse=True, return_counts=True)
    return Counts(pairs.real.copy(), pairs.imag.copy(), repeats.astype(float)), positions


def _gamma_law(mean: float, shape: float) -> GammaLaw:
    if math.isinf(shape):
        return GammaLaw(None, None, mean, 0.0)
    return GammaLaw(shape, shape / mean, mean, mean / math.sqrt(shape))


def _known_law(prior: VaryingRate, counts: Floats, times: Floats, outside: Tails) -> tuple[GammaLaw, Bounds]:
    if not any(part.varies for part in prior.components):
        raise InputError("invalid_value", "A prior with no spread cannot learn from failures.", field="prior.sd")
    shape, rate = (prior.mean / prior.sd) ** 2, prior.mean / prior.sd**2
    return GammaLaw(shape, rate, prior.mean, prior.sd), (
        None if outside.lower is None else gammaincinv(shape + counts, outside.lower) / (rate + times),
        None if outside.upper is None else gammaincinv(shape + counts, 1 - outside.upper) / (rate + times),
    )


def _posterior_means(law: GammaLaw | None, counts: Floats, times: Floats) -> Floats:
    if law is None:
        return counts / times
    if law.shape is None or law.rate is None:
        return np.full_like(times, law.mean)
    return (law.shape + counts) / (law.rate + times)


def _poisson_bounds(counts: Floats, times: Floats, outside: Tails) -> Bounds:
    return (
        None if outside.lower is None else (counts > 0) * gammaincinv(np.maximum(counts, 1), outside.lower) / times,
        None if outside.upper is None else gammaincinv(counts + 1, 1 - outside.upper) / times,
    )


def _estimates(values: Floats, bounds: Bounds) -> list[Estimate]:
    """A bound that falls short of its estimate is widened to it."""
    lower, upper = bounds
    lowers = [None] * len(values) if lower is None else np.minimum(lower, values).tolist()
    uppers = [None] * len(values) if upper is None else np.maximum(upper, values).tolist()
    return [Estimate(*row) for row in zip(values.tolist(), lowers, uppers, strict=True)]


def _excess_p_values(counts: Floats, times: Floats) -> Floats:
    """Given the total, an asset at the pooled rate has a binomial share of the failures, whatever the others' rates."""
    return np.where(counts > 0, betainc(np.maximum(counts, 1), counts.sum() - counts + 1, times / times.sum()), 1.0)


def _holm(p_values: Floats) -> Floats:
    """Holm's adjustment: rejecting where it is at most α makes any false rejection at most α likely."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def _advice(law: GammaLaw | None, counts: Floats) -> list[Advice]:
    total, size = int(counts.sum()), len(counts)
    if not total:
        return [Advice("no_failures", "No asset has failed, so the rates have upper bounds only.")]
    if law is None:
        return [Advice("single_asset", "One asset cannot show how rates vary; its rate rests on its own failures.")]
    advice = []
    if law.shape is None:
        message = (
            "The counts vary no more than chance would make them, so the gamma law's shape is infinite and every "
            "asset is given the pooled rate. The bounds still allow for differences too small to be seen."
        )
        advice.append(Advice("no_spread", message))
    if size < FEW_ASSETS or total < FEW_FAILURES:
        message = (
            f"With {size:,} assets and {total:,} failure{'s' * (total != 1)} in all, the spread of the rates is "
            "barely known. The assets' bounds allow for that; the gamma law's figures do not."
        )
        advice.append(Advice("spread_uncertain", message))
    return advice
