"""A life analysis in stages, so that its replicates can be shared out."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from lifebound.compiled.streams import stream_key
from lifebound.life.bounds.method import Bounds, Part, Simulation
from lifebound.life.data import LifeData
from lifebound.life.diagnostics import Straightness
from lifebound.life.fit import LifeFit, Parameters, shown
from lifebound.life.law import Quantity, Survival
from lifebound.life.options import BoundsUsed, FitOptions, check_data
from lifebound.life.positions import Positions, plotting_positions
from lifebound.life.precision import replicate_count, worst_error
from lifebound.results import Advice, Estimate

REPLICATES_AT_A_TIME = 2**18
SEED_BITS = 53


class Stages(ABC):
    """``run`` any ranges of the replicates, then ``finish``. ``key`` gives a group its own random numbers."""

    law: Survival
    method: BoundsUsed

    def __init__(self, data: LifeData, options: FitOptions, key: str) -> None:
        check_data(data, options)
        self.data, self.options = data, seeded(options)
        self.stream = stream_key(int(self.options.seed or 0), key)
        self.simulation: Simulation | None = None

    @cached_property
    def replicates(self) -> int:
        return replicate_count(self.simulation, self.options, self.law) if self.simulation else 0

    @property
    def seconds(self) -> float:
        """Roughly what one replicate costs."""
        return self.simulation.seconds if self.simulation else 0.0

    @cached_property
    def positions(self) -> Positions:
        unseen = 1 - float(self.law.survival(self.data.entry.min())) if self.data.entry.all() else 0.0
        return plotting_positions(self.data, failed_before=unseen)

    def run(self, start: int, stop: int) -> Part:
        return self.simulation.run(start, stop) if self.simulation else {}

    def parts(self) -> Iterator[Part]:
        """Every replicate, run as it is asked for."""
        for start in range(0, self.replicates, REPLICATES_AT_A_TIME):
            yield self.run(start, min(start + REPLICATES_AT_A_TIME, self.replicates))

    def complete(self) -> LifeFit:
        return self.finish(self.parts())

    @abstractmethod
    def finish(self, parts: Iterable[Part]) -> LifeFit:
        """``parts`` come in order, and together hold every replicate."""

    def _shown(self, bounds: Mapping[Quantity, Estimate]) -> dict[Quantity, Estimate]:
        return {quantity: shown(self.law, quantity, each, self.options.sides) for quantity, each in bounds.items()}

    def _fit_with(self, method: Bounds, estimates: Mapping[Quantity, Estimate], **own: Any) -> LifeFit:
        """``own`` holds the log-likelihood, and whichever findings the model has."""
        options = self.options
        absent = ("correlation", "ageing", "third_parameter", "redrawn", "at_floor")
        findings: dict[str, Any] = dict.fromkeys(absent)
        findings.update(parameters=Parameters(), straightness=Straightness("not_tested"), parameter_correlations=())
        return LifeFit(
            distribution=options.distribution,
            fit=options.fit,
            bounds=self.method,
            confidence=options.confidence,
            sides=options.sides,
            units=self.data.units,
            failures=self.data.failure_count,
            shape_assumed=bool(options.fixed_shape),
            mean_life=estimates[Quantity("mean_life")],
            b_lives=tuple((share, estimates[Quantity("b_life", share)]) for share in options.b_lives),
            reliabilities=tuple((time, estimates[Quantity("reliability", time)]) for time in options.times),
            replicates=self.replicates or None,
            seed=int(options.seed or 0) if self.simulation else None,
            warnings=(),
            _law=self.law,
            _bounds=method,
            **findings | own,
        )

    def _missed_precision(self, bounds: Iterable[Estimate]) -> Advice | None:
        wanted = self.options.precision
        if wanted is None or (reached := worst_error(self.law, self.options, bounds)) <= wanted:
            return None
        return Advice(
            "precision_missed",
            f"After {self.replicates:,} replicates, the least steady bound has a Monte Carlo error of "
            f"{100 * reached:.2g}%, not the {100 * wanted:.2g}% asked for. Give a larger count as replicates.",
        )


def seeded(options: FitOptions) -> FitOptions:
    return replace(options, seed=secrets.randbits(SEED_BITS)) if options.seed is None else options
