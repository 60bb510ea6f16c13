"""What is asked of a study of sample sizes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Integral, Real
from typing import Literal

from lifebound.confidence import Sides
from lifebound.distributions.registry import distribution
from lifebound.errors import InputError
from lifebound.life.law import Law, law_with
from lifebound.life.options import SHAPE_RANGE, FitOptions, check_simulation, checked_share
from lifebound.sample_size.design import Design

MOST_UNITS = 100_000
MOST_DESIGNS = 200
MOST_INSPECTIONS = 1000
IN_EACH_TAIL = 10
"""Replicates beyond each calibrated bound of a simulated test. Their error averages out over the tests."""

SizingBounds = Literal["calibrated", "likelihood_ratio"]


@dataclass(frozen=True, kw_only=True)
class SizeOptions:
    distribution: str
    shape: float | None
    scale: float | None
    mu: float | None
    sigma: float | None
    units: Sequence[int]
    durations: Sequence[float]
    stop_at_failures: Sequence[int]
    staggered: bool
    inspections: int | None
    b_life: float
    wanted_ratio: float | None
    bounds: SizingBounds
    confidence: float
    sides: Sides
    replicates: int
    seed: int | None

    def __post_init__(self) -> None:
        self._check_law()
        self._check_designs()
        checked_share(self.b_life, "b_life")
        check_simulation(self.replicates, self.seed)
        _require(self.bounds in ("calibrated", "likelihood_ratio"), "bounds", "calibrated or likelihood_ratio")
        _require(self.wanted_ratio is None or _within(self.wanted_ratio, 1), "wanted_ratio", "greater than 1")
        _require(_within(self.law.quantile(self.b_life), 0), "b_life", "a share that fails at a finite age above zero")
        _require(self.fit_options(0).tail >= 1e-3, "confidence", "no more than 0.998, or 0.999 for one side")

    @property
    def law(self) -> Law:
        law = law_with(distribution(self.distribution), self._parameters)
        assert law is not None
        return law

    @property
    def designs(self) -> list[Design]:
        """By the way of stopping, and then by rising size. No test waits for more failures than it has units."""
        durations: list[float | None] = [*sorted(set(self.durations))]
        stops: list[int | None] = [*sorted(set(self.stop_at_failures))]
        ways = product(durations or [None], stops or [None])
        return [
            Design(int(units), duration, failures, self.staggered, self.inspections)
            for (duration, failures), units in product(ways, sorted(set(self.units)))
            if (failures or 0) <= units
        ]

    def fit_options(self, seed: int) -> FitOptions:
        """Of the analysis that each simulated test gets."""
        tail = FitOptions(confidence=self.confidence, sides=self.sides).tail
        return FitOptions(
            distribution=self.distribution,  # type: ignore[arg-type]
            bounds=self.bounds,
            confidence=self.confidence,
            sides=self.sides,
            replicates=max(round(IN_EACH_TAIL / tail), 100) - 1,
            seed=seed,
            b_lives=(self.b_life,),
        )

    @property
    def _parameters(self) -> dict[str, float | None]:
        return {"shape": self.shape, "scale": self.scale, "mu": self.mu, "sigma": self.sigma}

    def _check_law(self) -> None:
        record = distribution(self.distribution)
        needed = [name for name in record.parameters if not (name == "shape" and record.fixed_shape)]
        _require(set(needed) <= set(self._parameters), "distribution", "a distribution of one or two parameters")
        for name, value in self._parameters.items():
            if (value is None) == (name in needed):
                code = "missing_field" if value is None else "invalid_value"
                raise InputError(code, f"The guess for {record.name} is its {' and '.join(needed)}.", field=name)
            least, most = {"shape": SHAPE_RANGE, "mu": (-math.inf, math.inf)}.get(name, (0, math.inf))
            _require(value is None or _within(value, least, most), name, f"between {least:g} and {most:g}")

    def _check_designs(self) -> None:
        for name in ("units", "stop_at_failures"):
            sizes = getattr(self, name)
            _require(all(_whole(each, MOST_UNITS) for each in sizes), name, f"whole numbers from 1 to {MOST_UNITS:,}")
        _require(all(_within(each, 0) for each in self.durations), "durations", "finite times greater than zero")
        visits = self.inspections
        _require(visits is None or _whole(visits, MOST_INSPECTIONS), "inspections", f"from 1 to {MOST_INSPECTIONS:,}")
        ways = [name for name in ("stop_at_failures", "staggered", "inspections") if getattr(self, name)]
        if len(ways) > 1:
            raise InputError("unsupported_combination", f"Give {ways[0]} or {ways[1]}, not both.", field=ways[1])
        if (self.staggered or self.inspections) and not len(self.durations):
            raise InputError("missing_field", f"{ways[0]} needs durations.", field="durations")
        _require(len(self.units) > 0, "units", "a list of one or more sizes")
        _require(max(self.stop_at_failures, default=0) <= max(self.units), "stop_at_failures", "no more than units")
        count = len(self.units) * max(len(self.durations), 1) * max(len(self.stop_at_failures), 1)
        _require(count <= MOST_DESIGNS, "units", f"few enough to give at most {MOST_DESIGNS} tests to compare")


def _within(value: object, least: float, most: float = math.inf) -> bool:
    return isinstance(value, Real) and least < float(value) < most


def _whole(value: object, most: int) -> bool:
    return isinstance(value, Integral) and 1 <= int(value) <= most


def _require(valid: bool, field: str, rule: str) -> None:
    if not valid:
        raise InputError("invalid_value", f"{field} must be {rule}.", field=field)
