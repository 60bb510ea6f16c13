"""Confidence bounds on the figures of some fits, in stages, so that the replicates can be shared out."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from lifebound.compiled.streams import stream_key
from lifebound.errors import InputError
from lifebound.inference.calibration import Calibration, Part
from lifebound.inference.critical import SPARSE_SHARE, tallied
from lifebound.life.options import FitOptions
from lifebound.life.precision import replicates_for
from lifebound.regression.answers import Answers, BLife, BoundsMethod, Reliability, Spread
from lifebound.regression.model import Fitted, Target
from lifebound.regression.options import MOST_CALIBRATED_FAILURES
from lifebound.regression.simulation import Simulator, can_simulate
from lifebound.regression.terms import Floats
from lifebound.regression.together import Family, widened
from lifebound.results import Advice, Estimate

Bound = Callable[[Target], Estimate]

MOST_SECONDS = 0.25
"""Of one replicate. Calibration that would cost more is done only if it is asked for by name."""
MOST_JOINT_ROOTS = 50_000_000
_REPLICATES_AT_A_TIME = 2**14


def targets_of(build: Callable[[Bound], object]) -> list[Target]:
    """The figures that ``build`` will ask for, found by letting it ask."""
    asked: dict[Target, Estimate] = {}
    build(lambda target: asked.setdefault(target, Estimate(None)))
    return list(asked)


def answers(bound: Bound, fit: Fitted, x: Floats, options: FitOptions, cell: int = 0) -> Answers:
    return Answers(
        b_lives=tuple(BLife(**asdict(bound(fit.b_life(x, p, cell))), fraction_failed=p) for p in options.b_lives),
        reliability=tuple(Reliability(**asdict(bound(fit.reliability(x, t, cell))), time=t) for t in options.times),
        mean_life=bound(fit.mean_life(x, cell)),
    )


def spread(bound: Bound, fit: Fitted, cell: int = 0) -> Spread:
    if fit.known_shape:
        return Spread(shape=Estimate(float(fit.known_shape)))
    if "sigma" in fit.distribution.parameters:
        return Spread(sigma=bound(fit.spread("sigma", cell)))
    return Spread(shape=bound(fit.spread("shape", cell)))


class Bounding:
    """``run`` any ranges of the ``replicates``, then ``finish``. ``options`` must have a seed."""

    def __init__(
        self, targets: Sequence[Target], options: FitOptions, families: Mapping[Hashable, Family] | None = None
    ) -> None:
        self.options, self._families = options, families or {}
        self._targets: dict[Fitted, list[Target]] = {}
        for target in targets:
            if math.isfinite(target.fit.profile.estimate(target.quantity)):
                self._targets.setdefault(target.fit, []).append(target)
        self._calibrations: dict[Fitted, Calibration] = {}
        self.method: BoundsMethod = "fisher" if options.bounds == "fisher" else "likelihood_ratio"
        self._warnings: list[Advice] = []
        if options.bounds in (None, "calibrated") and (reason := self._set_up_calibration()):
            message = f"These are likelihood-ratio bounds, not calibrated ones: {reason}."
            self._warnings.append(Advice("bounds_fallback", message))

    def _set_up_calibration(self) -> str | None:
        """Or else give the reason against it."""
        if any(fit.rows.failure_count > MOST_CALIBRATED_FAILURES for fit in self._targets):
            return f"with more than {MOST_CALIBRATED_FAILURES:,} failures, calibration changes little"
        if not all(can_simulate(fit.rows) for fit in self._targets):
            return "the units were not inspected together, so their inspections cannot be simulated"
        for fit, targets in self._targets.items():
            simulate, key = Simulator(fit), stream_key(int(self.options.seed or 0))
            quantities = [target.quantity for target in targets]
            self._calibrations[fit] = Calibration(
                fit.profile, simulate, quantities, tail=self.options.tail, key=key, rows=simulate.rows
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
        count = replicates_for(self.seconds, self.options, lambda pilot: self._worst_error([self.run(0, pilot)]))
        if count * sum(len(self._joint(fit)) for fit in self._targets) > MOST_JOINT_ROOTS:
            message = "So many replicates of so many pairs take too much memory. Ask for fewer of either."
            raise InputError("too_many_replicates", message, field="replicates")
        return count

    def _joint(self, fit: Fitted) -> list[int]:
        """The places of the targets whose roots are needed replicate by replicate."""
        families = [self._families.get(target.family) for target in self._targets[fit]]
        return [place for place, family in enumerate(families) if family and family.groups > 2]

    def run(self, start: int, stop: int) -> Part:
        part = {}
        for number, (fit, calibration) in enumerate(self._calibrations.items()):
            roots, failures = calibration.roots(start, stop)
            joint = [calibration.targets.index(calibration.quantities[place]) for place in self._joint(fit)]
            part |= {f"roots {number}": tallied(roots, failures), f"joint {number}": roots[joint].astype(np.float32)}
        return part

    def parts(self) -> Iterator[Part]:
        """Every replicate, run as it is asked for."""
        for start in range(0, self.replicates, _REPLICATES_AT_A_TIME):
            yield self.run(start, min(start + _REPLICATES_AT_A_TIME, self.replicates))

    def finish(self, parts: Iterable[Part]) -> tuple[Bound, list[Advice]]:
        found, warnings = self._estimates(list(parts)), list(self._warnings)
        if self.options.precision and (reached := _worst_error(found)) > self.options.precision:
            message = f"The least steady bound has a Monte Carlo error of {reached:.2%}. Give more as replicates."
            warnings.append(Advice("precision_missed", message))
        return lambda target: found.get(target) or self._at_an_end(target), warnings

    def _worst_error(self, parts: Sequence[Part]) -> float:
        return _worst_error(self._estimates(parts))

    def _at_an_end(self, target: Target) -> Estimate:
        """Such as an infinite mean, or the reliability at age zero."""
        value = target.fit.profile.estimate(target.quantity)
        return self._shown(target, Estimate(value, value, value))

    def _estimates(self, parts: Sequence[Part]) -> dict[Target, Estimate]:
        found = {}
        for number, (fit, targets) in enumerate(self._targets.items()):
            bounds = self._calibrated(fit, number, parts) if self._calibrations else self._uncalibrated(fit)
            found |= {target: self._shown(target, each) for target, each in zip(targets, bounds, strict=True)}
        return found

    def _uncalibrated(self, fit: Fitted) -> Iterator[Estimate]:
        profile, single = fit.profile, -float(ndtri(self.options.tail))
        for target in self._targets[fit]:
            family, estimate = self._families.get(target.family), profile.estimate(target.quantity)
            roots = np.array([-1.0, 1.0]) * (family.critical if family else single)
            if self.method == "fisher":
                yield Estimate(estimate, *(estimate + roots * profile.standard_error(target.quantity)))
            else:
                yield Estimate(estimate, *profile.limits([target.quantity] * 2, roots))

    def _calibrated(self, fit: Fitted, number: int, parts: Sequence[Part]) -> list[Estimate]:
        calibration, own = self._calibrations[fit], [{"roots": part[f"roots {number}"]} for part in parts]
        critical, joint = calibration.critical_values(own), np.array(self._joint(fit))
        roots = np.hstack([part[f"joint {number}"] for part in parts])
        for name, family in self._families.items():
            if any(members := [self._targets[fit][place].family == name for place in joint]):
                sparse = calibration.sparse_share(own) > SPARSE_SHARE
                critical[joint[members]] = widened(critical[joint[members]], roots[members], family, sparse=sparse)
        return calibration.bounds_at(critical)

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


def _worst_error(found: Mapping[Target, Estimate]) -> float:
    """As a share of the bound; for a reliability as it is; and for a coefficient, which may be 0, of its reach."""
    errors = [0.0]
    for target, each in found.items():
        for bound, error in ((each.lower, each.lower_error), (each.upper, each.upper_error)):
            if bound and error:
                sizes = {"exp": bound, "survival": 1.0, "as_is": max(abs(bound), abs(bound - (each.estimate or 0)))}
                errors.append(error / sizes[target.shown])
    return max(errors)
