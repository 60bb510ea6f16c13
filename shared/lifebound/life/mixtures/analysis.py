"""Fit two Weibull components, and put bounds on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from lifebound.life.advice import on_extrapolation
from lifebound.life.bounds.method import Part
from lifebound.life.data import Floats, LifeData
from lifebound.life.fit import Ageing, LifeFit, finite
from lifebound.life.law import Quantity
from lifebound.life.mixtures.bounds import TEST_REPLICATES, MixtureBounds, MixtureSimulation
from lifebound.life.mixtures.estimate import CLEARLY_HIGHER, estimate_mixture
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.results import Populations, Rival, WeibullComponent
from lifebound.life.options import BOUNDS_NAMES, FitOptions
from lifebound.life.stages import Stages
from lifebound.results import Advice, Estimate

MOST_CALIBRATED = 5000
FEW_IN_A_COMPONENT = 5
FAILURES_FOR_RATIO_BOUNDS = 100
"""In each component."""
MUCH_UNSEEN = 0.2
OPEN_SHARE = 0.5
"""Bounds on a share that are further apart leave the split in doubt."""


class MixtureAnalysis(Stages):
    law: TwoWeibulls

    def __init__(self, data: LifeData, options: FitOptions, key: str = "", band: bool = True) -> None:
        super().__init__(data, options, key)
        self.estimate = estimate_mixture(data, mixed=options.distribution == "weibull_mixture")
        self.law = self.estimate.law
        calibrated = options.bounds != "likelihood_ratio" and data.failure_count <= MOST_CALIBRATED
        self.method = "calibrated" if calibrated else "likelihood_ratio"
        self.simulation = self._simulation = MixtureSimulation(
            data,
            self.estimate,
            options.quantities,
            tail=options.tail,
            key=self.stream,
            calibrated=calibrated,
            band=band,
        )

    @cached_property
    def replicates(self) -> int:
        if self.method == "calibrated":
            return super().replicates
        return min(self.options.replicates or TEST_REPLICATES, TEST_REPLICATES)

    def finish(self, parts: Iterable[Part]) -> LifeFit:
        method, quantities = self._simulation.finish(parts, self.replicates), self.options.quantities
        bounds = dict(zip(quantities, method.bounds(quantities), strict=True))
        estimates = self._shown(bounds)
        fit = self._fit_with(
            method,
            estimates,
            log_likelihood=self.estimate.log_likelihood,
            components=_components(estimates, self.estimate.best.failures),
            populations=self._populations(method, bounds),
            ageing=_ageing(self.law, [bounds[Quantity("shape", index)] for index in range(2)]),
        )
        missed = self._missed_precision(bounds.values())
        warnings = [*_on_split(fit), *self._on_entry(), *self._on_bounds(), *on_extrapolation(fit, self.data), missed]
        return replace(fit, warnings=tuple(filter(None, warnings)))

    def _populations(self, test: MixtureBounds, bounds: Mapping[Quantity, Estimate]) -> Populations:
        rival = self._rival()
        share, scales = bounds.get(Quantity("fraction")), [bounds[Quantity("scale", index)] for index in range(2)]
        open_share = share is not None and (share.upper or 1) - (share.lower or 0) > OPEN_SHARE
        return Populations(
            shown=test.shown,
            p_value=test.p_value,
            statistic=self.estimate.statistic,
            replicates=test.test_replicates,
            split_in_doubt=bool(rival or open_share or not all(s.lower for s in scales)),
            rival=rival,
        )

    def _rival(self) -> Rival | None:
        estimate = self.estimate
        if not estimate.rivals or (gain := estimate.rivals[0].peak.value - estimate.best.peak.value) < -CLEARLY_HIGHER:
            return None
        law = estimate.axis.law(estimate.rivals[0].peak.point)
        values = {quantity: Estimate(finite(law.value(quantity))) for quantity in self.options.estimated}
        return Rival(estimate.log_likelihood + gain, _components(values, estimate.rivals[0].failures))

    def _on_entry(self) -> Iterator[Advice]:
        if (unseen := float(self.law.failed_by(self.data.entry.min()))) > MUCH_UNSEEN:
            yield Advice(
                "extrapolation_before_entry",
                f"By this fit, {unseen:.0%} of the units fail before the earliest age at which any was watched. The "
                "B-lives, the reliability and any shares rest on the model alone.",
            )

    def _on_bounds(self) -> Iterator[Advice]:
        if (wanted := self.options.bounds or "calibrated") != self.method:
            reason = (
                f"calibration takes at most {MOST_CALIBRATED:,} failures"
                if self.method == "likelihood_ratio"
                else "those do not hold their confidence with two components"
            )
            message = f"These are {BOUNDS_NAMES[self.method]} bounds, not {BOUNDS_NAMES[wanted]} ones: {reason}."
            yield Advice("bounds_fallback", message)
        if self.method == "likelihood_ratio" and self.estimate.best.failures.min() < FAILURES_FOR_RATIO_BOUNDS:
            yield Advice(
                "bounds_may_be_narrow",
                "With two components, likelihood-ratio bounds missed up to four times as often as stated in "
                "simulation." + " Before you sign for a figure, use the default bounds." * (wanted == self.method),
            )


def _components(estimates: Mapping[Quantity, Estimate], failures: Floats) -> tuple[WeibullComponent, ...]:
    return tuple(
        WeibullComponent(
            estimates[Quantity("shape", index)],
            estimates[Quantity("scale", index)],
            estimates.get(Quantity("fraction", index)),
            float(count),
        )
        for index, count in enumerate(failures)
    )


def _ageing(law: TwoWeibulls, shapes: list[Estimate]) -> Ageing:
    """Among competing causes either may show wear-out. In a mixture it must be the longer-lived population."""
    if any((shape.lower or 0) > 1 for shape in (shapes if law.share is None else shapes[1:])):
        return "wear_out"
    return "early_failures" if all((shape.upper or np.inf) < 1 for shape in shapes) else "not_shown"


def not_shown(p_value: float) -> Advice:
    return Advice(
        "second_component_not_shown",
        f"Two components are not shown: samples from one Weibull bend as much {p_value:.1%} of the time. So the "
        "bounds also allow for one Weibull. Prefer weibull, unless you know of two populations or causes.",
    )


def _on_split(fit: LifeFit) -> Iterator[Advice]:
    test = fit.populations
    assert test is not None
    if not test.shown:
        yield not_shown(test.p_value)
    elif test.rival:
        other = " and ".join(
            f"shape {each.shape.estimate:.3g} with scale {each.scale.estimate or np.inf:,.4g}"
            for each in test.rival.components
        )
        yield Advice(
            "split_in_doubt",
            f"Another split fits about as well: {other}. The bounds allow for both. Only the failures' causes can "
            "settle it: give each failure its mode.",
        )
    elif test.split_in_doubt:
        yield Advice(
            "split_in_doubt",
            "The data leave open where one component ends and the other begins. Rely on the B-lives and reliability, "
            "not on the components.",
        )
    if (fewest := min(each.failures for each in fit.components)) < FEW_IN_A_COMPONENT:
        yield Advice(
            "few_failures_in_component",
            f"One component rests on about {fewest:.0f} failures: rely on its bounds, not on its estimates.",
        )
