"""A model's estimates and their bounds, from the profile likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri, stdtrit

from lifebound.compiled.streams import stream_key
from lifebound.errors import InputError
from lifebound.histories.events import Floats
from lifebound.inference.calibration import Calibration, Part
from lifebound.inference.critical import inverted
from lifebound.inference.maximum import maximise
from lifebound.inference.model import Quantity, parameter
from lifebound.inference.profile import Profile
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.kijima_mean import GRID, KijimaMean
from lifebound.recurrent.likelihood import LOG_SCALE, Coordinates
from lifebound.recurrent.mean_cumulative import MeanCumulative, skew_allowance
from lifebound.recurrent.options import FEWEST_FAILURES, MOST_CALIBRATED_AGES, RecurrentOptions
from lifebound.recurrent.residuals import assets_alike, follows_record, log_likelihoods
from lifebound.recurrent.results import MeanAt, ModelChecks, RecurrentFit, Trend
from lifebound.recurrent.simulation import simulate_records
from lifebound.recurrent.virtual_age import SHAPE_RANGE, best_fit
from lifebound.results import Estimate

WIDENING_LEVEL = 0.1
"""Calibrated bounds allow for unequal assets once the test of that comes to this. Proof would come too late."""

_WIDEST_ROOT = 30.0


class ModelBounds:
    def __init__(self, gaps: Gaps, options: RecurrentOptions, key: str) -> None:
        self._gaps, self._options, self._key, self._fit = gaps, options, key, best_fit(gaps)
        if not self._fit.is_finite:
            how = "too regular" if self._fit.shape > 1 else "too crowded at the youngest ages"
            message = f"The failures are {how} for this model to have a best fit. Use the model nonparametric."
            raise InputError("no_finite_estimate", message, field="model")
        self._space, self._kijima = Coordinates.around(gaps, self._fit), gaps.model != "power_law"
        model = self._space.model()
        self._profile = Profile(model, maximise(model, self._space.point(self._fit)))
        self._tail = min(tail for tail in options.tails if tail is not None)
        self._parameters = [parameter(1, least=SHAPE_RANGE[0], most=SHAPE_RANGE[1]), LOG_SCALE]
        self._parameters += [parameter(2, least=-self._space.reach, most=self._space.reach)] * self._kijima
        # Critical values change slowly with age. They are simulated at these ages, and interpolated between them.
        asked = np.unique([time for time in options.times if time > 0])
        if len(asked) > MOST_CALIBRATED_AGES:
            asked = np.geomspace(asked[0], asked[-1], MOST_CALIBRATED_AGES)
        self._anchors = np.union1d(asked, gaps.end.max() * np.array([0.25, 1]))

    @cached_property
    def _quantities(self) -> list[Quantity]:
        counts = KijimaMean(self._gaps, self._fit, self._anchors).rough if self._kijima else self._anchors
        return [*self._parameters, *map(self._space.log_failures, self._anchors.tolist(), counts.tolist())]

    @cached_property
    def _calibration(self) -> Calibration:
        return Calibration(
            self._profile,
            partial(simulate_records, self._gaps, self._fit, self._space.unit),
            self._quantities,
            tail=self._tail,
            key=stream_key(self._options.seed, self._key),
            fewest=FEWEST_FAILURES[self._gaps.model],
        )

    def run(self, start: int, stop: int) -> Part:
        return self._calibration.run(start, stop)

    def fill(self, fit: RecurrentFit, parts: Sequence[Part], observed: MeanCumulative, points: int) -> RecurrentFit:
        """``fit`` has what needs no model. With no ``parts``, the critical values are the normal ones."""
        gaps, best, options = self._gaps, self._fit, self._options
        alike, critical = assets_alike(gaps, best), self._critical_values(parts)
        factors = self._widening(alike) if options.bounds == "calibrated" else np.ones((len(critical), 2))
        critical = np.clip(critical * np.tile(factors, 2), -_WIDEST_ROOT, _WIDEST_ROOT)
        count = len(self._parameters)
        doubled = [each for each in self._parameters for _ in range(2)]
        found = inverted(partial(self._profile.limits, doubled), critical[:count])
        shape = self._reported(best.shape, found[0], _open_ended)
        reach = min(max([observed.last_age, *options.times]), 3 * observed.last_age)
        ages = np.array([*options.times, *reach * np.linspace(0, 1, points) ** 1.3])
        means = [
            MeanAt(*astuple(mean), time=age, observed=int(units))
            for age, mean, units in zip(
                ages.tolist(), self._means(ages, critical[count:]), observed.observed(ages), strict=True
            )
        ]
        return replace(
            fit,
            assets=len(np.unique(gaps.asset)),
            failures=int(gaps.failures.sum()),
            operating_time=float(gaps.length.sum()),
            mean_failures=tuple(means[: len(options.times)]),
            fitted_curve=tuple(means[len(options.times) :]),
            shape=shape,
            scale=self._reported(best.scale, found[1], lambda log: self._space.unit * _exp(log)),
            age_kept=self._reported(best.age_kept, found[2], self._space.age_kept) if self._kijima else None,
            log_likelihood=best.log_likelihood,
            trend=_trend(shape),
            checks=ModelChecks(alike, follows_record(gaps, best), widened=bool((factors > 1.01).any())),
            replicates=options.replicates if parts else None,
            seed=options.seed if parts else None,
        )

    def _critical_values(self, parts: Sequence[Part]) -> Floats:
        normal = np.array([ndtri(self._tail), -ndtri(self._tail), np.nan, np.nan])
        if not parts:
            return np.tile(normal, (len(self._quantities), 1))
        critical = self._calibration.critical_values(parts)
        if self._kijima:
            # Near an end of age_kept's range the simulated roots are cut short on one side, which those at the bound
            # are not. And a bound on the other parameters may lie where age_kept is at an end, or is not identified.
            critical[:, 0], critical[:, 1] = (
                np.minimum(critical[:, 0], normal[0]),
                np.maximum(critical[:, 1], normal[1]),
            )
        return critical

    def _widening(self, alike: float | None) -> Floats:
        """For each quantity and side, how much further its bound must lie, as the failures really scatter."""
        failures, peak = self._gaps.failures, self._profile.peak
        factors = np.full((len(self._quantities), 2), math.sqrt(float(failures @ failures) / failures.sum()))
        free = np.flatnonzero(~peak.at_edge)
        if alike is None or alike > WIDENING_LEVEL or np.linalg.eigvalsh(-peak.hessian[np.ix_(free, free)]).min() <= 0:
            return factors

        def of_assets(point: Floats) -> Floats:
            return log_likelihoods(self._gaps, self._space.fit(point))

        scores = (
            np.array(
                [
                    of_assets(peak.point + step) - of_assets(peak.point - step)
                    for step in 1e-5 * np.eye(len(peak.point))[free]
                ]
            )
            / 2e-5
        )
        gradients = np.array([self._profile.gradient(each)[free] for each in self._quantities])
        influence = np.linalg.solve(-peak.hessian[np.ix_(free, free)], gradients.T).T
        assets, expected = scores.shape[1], (influence * gradients).sum(axis=1)
        # The sandwich (Huber 1967), with Student's law for the few assets that measure it.
        seen = ((influence @ scores) ** 2).sum(axis=1) * assets / (assets - 1)
        ratios = np.divide(seen, expected, out=np.ones(len(seen)), where=expected > 0)
        student, normal = -stdtrit(assets - 1, min(self._tail, 0.4)), -ndtri(min(self._tail, 0.4))
        critical = np.full(factors.shape, student)
        skew = skew_allowance(self._tail, assets) * (1 - 1 / np.maximum(ratios, 1))
        # High rates are the ones that a sample lacks: they raise the means, and lower the scale.
        count = len(self._parameters)
        critical[count:, 1] += skew[count:]
        critical[1, 0] += skew[1]
        widened: Floats = np.maximum(factors, np.sqrt(ratios)[:, None] * critical / normal)
        return widened

    def _means(self, ages: Floats, anchored: Floats) -> list[Estimate]:
        best, positive = self._fit, ages[ages > 0]
        critical = np.column_stack([np.interp(positive, self._anchors, column) for column in anchored.T])
        back: Callable[[float], float]
        if self._kijima:
            mean, widest = KijimaMean(self._gaps, best, positive), float(np.abs(anchored[:, :2]).max())
            low, high = self._profile.limits([self._parameters[2]] * 2, [-widest, widest])
            kept = [self._space.age_kept(z) for z in (low, high, *((low + high) / 2 + (high - low) / 2 * GRID))]
            estimates, found, back = mean.estimates, mean.bounds(critical, kept), float
        else:
            doubled = [self._space.log_failures(age, 1) for age in positive.tolist() for _ in range(2)]
            found, back = inverted(partial(self._profile.limits, doubled), critical), _exp
            estimates = np.array([_exp(best.shape * math.log(age / best.scale)) for age in positive])
        means = (
            self._reported(estimate, bounds, back) for estimate, bounds in zip(estimates.tolist(), found, strict=True)
        )
        return [next(means) if age > 0 else self._reported(0.0, Estimate(None, 0.0, 0.0), float) for age in ages]

    def _reported(self, estimate: float, bounds: Estimate, back: Callable[[float], float]) -> Estimate:
        """``bounds`` are on the engine's scale, and ``back`` turns that into the user's."""

        def side(tail: float | None, bound: float | None, error: float | None, sign: int) -> tuple[float | None, ...]:
            if tail is None or bound is None or not math.isfinite(value := back(bound)):
                return None, None
            moved = abs(back(bound - sign * error) - value) if error is not None and math.isfinite(error) else None
            return (value if sign * (value - estimate) >= 0 or tail >= 0.5 else estimate), moved

        lower, lower_error = side(self._options.tails.lower, bounds.lower, bounds.lower_error, -1)
        upper, upper_error = side(self._options.tails.upper, bounds.upper, bounds.upper_error, 1)
        return Estimate(estimate if math.isfinite(estimate) else None, lower, upper, lower_error, upper_error)


def _exp(log: float) -> float:
    return math.exp(log) if log < 700 else math.inf


def _open_ended(shape: float) -> float:
    """A bound that reaches an end of the range searched has not been found."""
    return 0.0 if shape <= SHAPE_RANGE[0] * (1 + 1e-9) else shape if shape < SHAPE_RANGE[1] else math.inf


def _trend(shape: Estimate) -> Trend:
    if shape.lower is not None and shape.lower > 1:
        return "rising"
    return "falling" if shape.upper is not None and shape.upper < 1 else "not_shown"
