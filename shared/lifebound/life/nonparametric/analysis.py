"""B-lives and reliability with no distribution assumed, and where the data say nothing of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifebound.confidence import tails
from lifebound.life.bounds.method import Part
from lifebound.life.data import Floats, LifeData
from lifebound.life.fit import LifeFit
from lifebound.life.law import Quantity
from lifebound.life.nonparametric.curve import Curve
from lifebound.life.nonparametric.table import tabulated
from lifebound.life.options import BOUNDS_NAMES, FitOptions
from lifebound.life.stages import Stages
from lifebound.results import Advice, Estimate

FEW_AT_RISK = 5
MOST_NAMED = 3


class Empirical:
    """A curve as a fit reads it: both the law, whose values are NaN where the data give none, and its bounds."""

    def __init__(self, curve: Curve, tail: float) -> None:
        self.curve, self._tail = curve, tail

    def survival(self, time: ArrayLike) -> Any:
        return self.curve.survival(np.asarray(time, dtype=float))

    def value(self, quantity: Quantity) -> float:
        if quantity.name == "b_life":
            start, end = self.curve.quantile(quantity.at)
            return end if start == end else math.nan
        return float(self.survival(quantity.at)) if quantity.name == "reliability" else self.curve.mean()

    def bounds(self, quantities: Sequence[Quantity]) -> list[Estimate]:
        return [self._bounds(quantity) for quantity in quantities]

    def band(self, times: Floats) -> Floats:
        return np.array([self.curve.lower(times, self._tail), self.curve.upper(times, self._tail)])

    def _bounds(self, quantity: Quantity) -> Estimate:
        if quantity.name == "b_life":
            return Estimate(None, *self.curve.quantile_bounds(quantity.at, self._tail))
        # No sample bounds a mean from above: a rare unit may last any time.
        return Estimate(None, *(self.band(np.array([quantity.at]))[:, 0] if quantity.name == "reliability" else ()))


class NonparametricAnalysis(Stages):
    law: Empirical

    def __init__(self, data: LifeData, options: FitOptions, key: str = "") -> None:
        super().__init__(data, options, key)
        self.curve = Curve(data)
        self.law = Empirical(self.curve, options.tail)
        self.method = "likelihood_ratio" if self.curve.cells.overlap else "beta_product"

    def finish(self, parts: Iterable[Part]) -> LifeFit:
        options = self.options
        estimates = self._shown(dict(zip(options.quantities, self.law.bounds(options.quantities), strict=True)))
        table = tabulated(self.curve, tails(options.confidence, options.sides))
        fit = self._fit_with(self.law, estimates, log_likelihood=math.nan, nonparametric=table)
        return replace(fit, warnings=(*self._on_entry(), *self._on_unknowns(), *self._on_method()))

    def _on_entry(self) -> Iterator[Advice]:
        curve, cells = self.curve, self.curve.cells
        if curve.origin:
            yield Advice(
                "conditional_on_entry",
                f"No unit was watched before the age of {_age(curve.origin)}, so the data say nothing of failures "
                "before it. Every figure is for the units that reach that age.",
            )
        watched = cells.survivors + cells.failures
        later = np.maximum.accumulate(watched[::-1])[::-1]
        if curve.end < cells.edges[-1] and (self.data.entry >= curve.end).any():
            what = "Every unit then watched had failed by" if curve.reaches_zero else "No unit was watched just after"
            yield Advice(
                "gap_in_observation",
                f"{what} the age of {_age(curve.end)}, so the units that entered later cannot be joined to the curve. "
                "A fitted distribution can use them.",
            )
        elif len(thin := np.flatnonzero((watched < FEW_AT_RISK) & (later >= 2 * FEW_AT_RISK))):
            yield Advice(
                "few_at_risk",
                f"Fewer than {FEW_AT_RISK} units were watched at some ages before {_age(cells.edges[thin[-1] + 1])}. "
                "Failures could have gone unseen there, so every later lower bound is low.",
            )

    def _on_unknowns(self) -> Iterator[Advice]:
        curve, drops = self.curve, self.curve.drops()
        beyond, between = [], []
        for share in self.options.b_lives:
            start, end = curve.quantile(share)
            if math.isnan(end):
                beyond.append(f"B{100 * share:g}")
            elif start < end:
                between.append(f"B{100 * share:g} lies between {_age(start)} and {_age(end)}")
        for time in self.options.times:
            if len(around := np.flatnonzero((drops.start < time) & (time < drops.end))):
                before, after = np.append(1.0, drops.reliability)[around[0] : around[0] + 2]
                between.append(f"the reliability at {_age(time)} lies between {after:.4g} and {before:.4g}")
            elif np.isnan(self.law.survival(time)):
                beyond.append(f"the reliability at {_age(time)}")
        if beyond:
            yield Advice(
                "beyond_the_data",
                f"The curve ends at the age of {_age(curve.end)}, so there is no estimate of {_listed(beyond)}. Only a "
                "fitted distribution reaches further.",
            )
        if between:
            yield Advice(
                "between_inspections",
                f"The data do not say when between inspections the units failed. By the estimate, {_listed(between)}.",
            )

    def _on_method(self) -> Iterator[Advice]:
        if (wanted := self.options.bounds) not in (None, self.method):
            message = f"These are {BOUNDS_NAMES[self.method]} bounds: {BOUNDS_NAMES[wanted]} ones need a distribution."
            yield Advice("bounds_fallback", message)


def _age(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.4g}"


def _listed(names: list[str]) -> str:
    names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED} more"] if len(names) > MOST_NAMED + 1 else names
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
