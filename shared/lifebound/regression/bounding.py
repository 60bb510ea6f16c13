"""Confidence bounds on the figures of some fits, in stages, so that the replicates can be shared out."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from lifebound.compiled.streams import stream_key
from lifebound.errors import InputError
from lifebound.inference.calibration import Calibration, Part
from lifebound.inference.critical import SPARSE_SHARE, tallied
from lifebound.inference.model import Quantity
from lifebound.life.options import FitOptions
from lifebound.life.precision import replicates_for
from lifebound.regression.answers import Answers, BLife, BoundsMethod, Reliability, Spread, figures
from lifebound.regression.dependence import dependence_in
from lifebound.regression.model import Fitted, Target
from lifebound.regression.options import MOST_CALIBRATED_FAILURES
from lifebound.regression.simulation import Simulator, can_simulate
from lifebound.regression.terms import Floats
from lifebound.regression.together import Family, widened
from lifebound.results import Advice, Estimate

Bound = Callable[[Target], Estimate]

MOST_SECONDS = 0.25
"""Of one replicate. Calibration that would cost more is done only if it is asked for by name."""
MOST_ROOTS = 50_000_000
"""Replicates times figures. All are held at the end, within a gigabyte."""
_REPLICATES_AT_A_TIME = 2**14


class _Key(NamedTuple):
    """Targets with the same key have the same bounds, each shown in its own way."""

    fit: Fitted
    quantity: Quantity
    family: Hashable


def _key(target: Target) -> _Key:
    return _Key(target.fit, target.quantity, target.family)


def _stand_in(keys: Sequence[_Key], censored_share: float, place: int, bound: float) -> Quantity:
    """A group's own lives are calibrated as one sample's are. Ratios are calibrated as they stand."""
    fit, quantity, family = keys[place]
    return quantity if family is not None else fit.claimed(quantity, bound, censored_share)


def _allowance_for_refusals(leaning: Floats, tail: float) -> Floats:
    """What to add to each quantity's two critical values, since only samples with a finite estimate are answered.

    ``leaning`` is the share of samples that would be refused with the estimate above the truth, less the share with it
    below. The samples that are left lean the other way, and the tail on that side must hold among them.
    """
    answered = np.maximum(1 - np.maximum(np.column_stack([-leaning, leaning]), 0), 0.05)
    return np.asarray((ndtri(tail) - ndtri(tail * answered)) * [-1, 1])


def answers(bound: Bound, fit: Fitted, x: Floats, options: FitOptions, cell: int = 0) -> Answers:
    return Answers(
        b_lives=tuple(BLife(*figures(bound(fit.b_life(x, p, cell))), fraction_failed=p) for p in options.b_lives),
        reliability=tuple(Reliability(*figures(bound(fit.reliability(x, t, cell))), time=t) for t in options.times),
        mean_life=bound(fit.mean_life(x, cell)),
    )


def spread(bound: Bound, fit: Fitted, cell: int = 0) -> Spread:
    if fit.known_shape:
        return Spread(shape=Estimate(float(fit.known_shape)))
    if "sigma" in fit.distribution.parameters:
        return Spread(sigma=bound(fit.spread("sigma", cell)))
    return Spread(shape=bound(fit.spread("shape", cell)))


class Bounding:
    """``run`` any ranges of the ``replicates`` and ``finish``; then ``bound`` gives any of the figures.

    ``ask`` calls its argument for every figure that is wanted. ``options`` must have a seed.
    """

    def __init__(
        self,
        fits: Sequence[Fitted],
        ask: Callable[[Bound], object],
        options: FitOptions,
        families: Mapping[Hashable, Family] | None = None,
    ) -> None:
        self.options, self._families = options, families or {}
        self.dependence = {fit: dependence_in(fit) for fit in fits}
        self.method: BoundsMethod = "fisher" if options.bounds == "fisher" else "likelihood_ratio"
        self._asked: dict[Target, Estimate] = {}
        self._keys: dict[Fitted, list[_Key]] = {}
        self._calibrations: dict[Fitted, Calibration] = {}
        self._found: dict[_Key, Estimate] = {}
        self._fallback = self._set_up_calibration(fits, ask) if options.bounds in (None, "calibrated") else None

    def _set_up_calibration(self, fits: Sequence[Fitted], ask: Callable[[Bound], object]) -> str | None:
        """Or else give the reason against it."""
        if any(fit.rows.failure_count > MOST_CALIBRATED_FAILURES for fit in fits):
            return f"with more than {MOST_CALIBRATED_FAILURES:,} failures, calibration changes little"
        if not all(can_simulate(fit.rows) for fit in fits):
            return "the units were not inspected together, so their inspections cannot be simulated"
        ask(lambda target: self._asked.setdefault(target, Estimate(None)))
        for key in dict.fromkeys(map(_key, self._asked)):
            if math.isfinite(key.fit.profile.estimate(key.quantity)):
                self._keys.setdefault(key.fit, []).append(key)
        for fit, keys in self._keys.items():
            simulate, stream = Simulator(fit), stream_key(int(self.options.seed or 0))
            quantities = [key.quantity for key in keys]
            stand_in = partial(_stand_in, keys, simulate.censored_share) if self._families else None
            self._calibrations[fit] = Calibration(
                fit.profile,
                simulate,
                quantities,
                tail=self.options.tail,
                key=stream,
                rows=simulate.rows,
                stand_in=stand_in,
            )
        if self.options.bounds is None and self.seconds > MOST_SECONDS:
            self._calibrations = {}
            return "calibration would be slow on so many rows. To have it, set bounds to calibrated"
        self.method = "calibrated"
        return None

    @property
    def seconds(self) -> float:
        """Roughly what one replicate costs."""
        return sum(calibration.seconds for calibration in self._calibrations.values())

    @cached_property
    def replicates(self) -> int:
        if not self._calibrations:
            return 0
        count = replicates_for(self.seconds, self.options, self._pilot_error)
        if count * sum(len(calibration.targets) for calibration in self._calibrations.values()) > MOST_ROOTS:
            message = "So many replicates of so many figures take too much memory. Ask for fewer of either."
            raise InputError("too_many_replicates", message, field="replicates")
        return count

    def _joint(self, fit: Fitted) -> list[int]:
        """The places of the quantities whose roots are needed replicate by replicate."""
        families = [self._families.get(key.family) for key in self._keys[fit]]
        return [place for place, family in enumerate(families) if family and family.groups > 2]

    def run(self, start: int, stop: int) -> Part:
        part: dict[str, NDArray[Any]] = {}
        for number, (fit, calibration) in enumerate(self._calibrations.items()):
            roots, failures = calibration.roots(start, stop)
            joint = [calibration.targets.index(calibration.quantities[place]) for place in self._joint(fit)]
            part[f"roots {number}"], part[f"joint {number}"] = tallied(roots, failures), roots[joint].astype(np.float32)
            part[f"refused {number}"] = np.append(np.nansum(np.sign(roots[:, failures < 2]), axis=1), stop - start)
        return part

    def parts(self) -> Iterator[Part]:
        """Every replicate, run as it is asked for."""
        for start in range(0, self.replicates, _REPLICATES_AT_A_TIME):
            yield self.run(start, min(start + _REPLICATES_AT_A_TIME, self.replicates))

    def finish(self, parts: Iterable[Part]) -> None:
        parts = list(parts)
        for number, fit in enumerate(self._calibrations):
            self._found |= zip(self._keys[fit], self._calibrated(fit, number, parts), strict=True)

    def bound(self, target: Target) -> Estimate:
        if (key := _key(target)) not in self._found:
            self._found[key] = self._uncalibrated(key)
        return self._shown(target, self._found[key])

    def warnings(self) -> Iterator[Advice]:
        if any(self.dependence.values()):
            yield Advice(
                "lives_alike_on_asset",
                "Lives on the same asset seem to resemble each other, so they tell less than independent ones. The "
                "bounds and the tests of lives allow for it. The log-rank test and the checks do not.",
            )
        if self._fallback:
            yield Advice(
                "bounds_fallback", f"These are likelihood-ratio bounds, not calibrated ones: {self._fallback}."
            )
        if self._calibrations and self.options.precision and (reached := self._worst_error()) > self.options.precision:
            message = f"The least steady bound has a Monte Carlo error of {reached:.2%}. Give more as replicates."
            yield Advice("precision_missed", message)

    def _widening(self, key: _Key) -> float:
        dependence = self.dependence[key.fit]
        return dependence.widening(key.quantity) if dependence else 1.0

    def _uncalibrated(self, key: _Key) -> Estimate:
        profile, family = key.fit.profile, self._families.get(key.family)
        if not math.isfinite(estimate := profile.estimate(key.quantity)):
            # Such as an infinite mean, or the reliability at age zero.
            return Estimate(estimate, estimate, estimate)
        critical = family.critical if family else -float(ndtri(self.options.tail))
        roots = np.array([-critical, critical]) * self._widening(key)
        if self.method == "fisher":
            return Estimate(estimate, *(estimate + roots * profile.standard_error(key.quantity)).tolist())
        return Estimate(estimate, *profile.limits([key.quantity] * 2, roots).tolist())

    def _calibrated(self, fit: Fitted, number: int, parts: Sequence[Part]) -> list[Estimate]:
        calibration, own = self._calibrations[fit], [{"roots": part[f"roots {number}"]} for part in parts]
        critical, joint = calibration.critical_values(own), np.array(self._joint(fit))
        if not self._families:
            *leaning, replicates = np.sum([part[f"refused {number}"] for part in parts], axis=0)
            critical[:, :2] += _allowance_for_refusals(np.array(leaning) / replicates, self.options.tail)
        roots = np.hstack([part[f"joint {number}"] for part in parts])
        for name, family in self._families.items():
            if any(members := [self._keys[fit][place].family == name for place in joint]):
                sparse = calibration.sparse_share(own) > SPARSE_SHARE
                critical[joint[members]] = widened(critical[joint[members]], roots[members], family, sparse=sparse)
        return calibration.bounds_at(critical * np.array([[self._widening(key)] for key in self._keys[fit]]))

    def _pilot_error(self, replicates: int) -> float:
        self.finish([self.run(0, replicates)])
        return self._worst_error()

    def _worst_error(self) -> float:
        """As a share of the bound; for a reliability as it is; and for a coefficient, which may be 0, of its reach."""
        errors = [0.0]
        for target, each in ((target, self.bound(target)) for target in self._asked):
            for bound, error in ((each.lower, each.lower_error), (each.upper, each.upper_error)):
                if bound and error:
                    reach = max(abs(bound), abs(bound - (each.estimate or 0)))
                    errors.append(error / {"exp": bound, "survival": 1.0, "as_is": reach}[target.shown])
        return max(errors)

    def _shown(self, target: Target, found: Estimate) -> Estimate:
        def figure(value: float | None) -> float | None:
            return None if value is None or not math.isfinite(shown := target.figure(value)) else shown

        def side(bound: float | None, error: float | None) -> tuple[float | None, float | None]:
            shown, near = figure(bound), None if bound is None or error is None else figure(bound + error)
            return shown, None if shown is None or near is None else abs(near - shown)

        sides = [side(found.lower, found.lower_error), side(found.upper, found.upper_error)]
        lower, upper = sides[::-1] if (target.scale < 0) != (target.shown == "survival") else sides
        lower = (None, None) if self.options.sides == "upper" else lower
        upper = (None, None) if self.options.sides == "lower" else upper
        return Estimate(figure(found.estimate), lower[0], upper[0], lower[1], upper[1])
