"""Compare the lives of groups: is B better than A?"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from lifebound.confidence import Sides
from lifebound.errors import InputError
from lifebound.inference.calibration import Part
from lifebound.life.options import FitOptions
from lifebound.life.stages import seeded
from lifebound.regression import advice
from lifebound.regression.answers import BLife, BoundsMethod, Distribution, figures
from lifebound.regression.bounding import Bound, Bounding, answers, spread
from lifebound.regression.grouped import Grouped, grouped
from lifebound.regression.groups import GroupFits
from lifebound.regression.log_rank import log_rank
from lifebound.regression.model import Fitted
from lifebound.regression.open_ended import OpenEnded
from lifebound.regression.options import check_figures, checked, checked_distribution
from lifebound.regression.together import Family
from lifebound.regression.verdict import Finding, Group, GroupComparison, LogLikelihoods, Pair
from lifebound.results import Advice, Estimate

_COMMON = "common"


def compare_groups(
    data: Mapping[Any, Any],
    by: str | None = None,
    *,
    distribution: Distribution = "weibull",
    common_shape: bool | None = None,
    bounds: BoundsMethod | None = None,
    confidence: float = 0.9,
    sides: Sides = "two",
    replicates: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    b_lives: Sequence[float] = (0.1,),
    times: Sequence[float] = (),
    known_shape: float | None = None,
) -> GroupComparison:
    """Give the ratio of lives for every pair of groups, with bounds that hold for all pairs together.

    Parameters
    ----------
    data : mapping or data frame
        Each group's name to its ``LifeData``. Or, with ``by``, a table as ``fit_regression`` takes it.
    by : str, optional
        The table's column that names each row's group.
    distribution : {"weibull", "lognormal", "loglogistic", "exponential"}, default "weibull"
        The law of life in every group.
    common_shape : bool, optional
        Whether the groups share one shape. By default they do unless a test rejects it.
    bounds : {"calibrated", "likelihood_ratio", "fisher"}, optional
        Calibrated by default.
    confidence : float, default 0.9
        The confidence level.
    sides : {"two", "lower", "upper"}, default "two"
        Which bounds are wanted.
    replicates : int, optional
        How many samples to simulate: 10,000 by default, or 2,000 where each is costly.
    precision : float, optional
        In place of ``replicates``, the greatest Monte Carlo error of any bound, as a share of it.
    seed : int, optional
        Makes the result repeatable. Without one a seed is drawn, and kept in the result.
    b_lives : sequence of float, default (0.1,)
        The shares failed whose ages are wanted, and at which groups of different shapes are compared.
    times : sequence of float, optional
        The ages at which each group's reliability is wanted.
    known_shape : float, optional
        The Weibull shape, if it is known.

    Returns
    -------
    GroupComparison
        The groups' lives, the pairs' ratios, and the tests.

    Raises
    ------
    InputError
        If there are fewer than 2 groups or more than 20, or too few failures to estimate the shape.

    Examples
    --------
    A group with no failure still has a lower bound.

    >>> from lifebound import LifeData, compare_groups
    >>> lives = {"A": LifeData([410, 520, 660, 800]), "B": LifeData(suspensions=[1000] * 4)}
    >>> ratio = compare_groups(lives, bounds="likelihood_ratio").pairs[0].life_ratio
    >>> ratio.estimate, round(ratio.lower, 2), ratio.upper
    (None, 1.48, None)
    """
    options = FitOptions(
        distribution=distribution,
        bounds=bounds,
        confidence=confidence,
        sides=sides,
        replicates=replicates,
        precision=precision,
        seed=seed,
        b_lives=b_lives,
        times=times,
        known_shape=known_shape,
    )
    comparing = Comparing(grouped(data, by), options, common_shape)
    return comparing.finish(comparing.bounding.parts())


class Comparing:
    """A comparison in stages: run any ranges of the replicates of ``bounding``, then ``finish``."""

    def __init__(self, data: Grouped, options: FitOptions, common_shape: bool | None = None) -> None:
        (self.by, self.names, self.rows), self.options = data, seeded(checked(options))
        check_figures(options, len(self.names), math.comb(len(self.names), 2))
        self.fits = fits = GroupFits(self.rows, self.options)
        if common_shape is False and fits.shaped.sum() < 2:
            message = "Shapes of their own need two groups with two failures or more, and a shape that is not known."
            raise InputError("unsupported_combination", message, field="common_shape")
        rejected = fits.equal_shapes is not None and fits.equal_shapes.rejects
        differ = rejected if common_shape is None else not common_shape
        self.separate = fits.fitted(fits.shaped, own_shapes=True) if differ else None
        self._shares = tuple(self.options.b_lives) or (0.1,)
        # One B-life cannot show how two curves part, so the median joins it if the data reach that far.
        if self.separate and len(self._shares) == 1 and self._shares != (0.5,):
            reached = self.separate.variates(np.arange(self.separate.width), self.rows.age.max()).min()
            self._shares += (0.5,) * bool(reached > self.separate.distribution.variate(0.25, None))

    def _family(self, simulated: int, groups: int) -> Family:
        return Family(groups, simulated, self.options.confidence, self.options.sides)

    @cached_property
    def families(self) -> dict[Hashable, Family]:
        shaped = int(self.fits.shaped.sum())
        families: dict[Hashable, Family] = {share: self._family(shaped, shaped) for share in self._shares}
        return families | {_COMMON: self._family(int(self.fits.estimable.sum()), len(self.names))}

    @cached_property
    def bounding(self) -> Bounding:
        return Bounding([self.fits.common, *filter(None, [self.separate])], self._figures, self.options, self.families)

    def finish(self, parts: Iterable[Part]) -> GroupComparison:
        self.bounding.finish(parts)
        fits, options = self.fits, self.options
        comparison = GroupComparison(
            distribution=checked_distribution(options),
            bounds=self.bounding.method,
            confidence=options.confidence,
            sides=options.sides,
            by=self.by,
            **self._figures(self.bounding.bound, with_open_ends=True),
            shape_assumed=bool(options.fixed_shape),
            shapes_differ=self.separate is not None,
            log_likelihoods=LogLikelihoods(
                fits.pooled.log_likelihood if fits.pooled else None,
                fits.common.log_likelihood,
                fits.separate_log_likelihood,
            ),
            equal_lives=fits.equal_lives,
            equal_shapes=fits.equal_shapes,
            log_rank=log_rank(self.rows),
            replicates=self.bounding.replicates or None,
            seed=options.seed if self.bounding.replicates else None,
            warnings=(),
            _comparing=self,
        )
        found: list[Advice] = [*advice.on_comparison(comparison, float(self.rows.age.max())), *self.bounding.warnings()]
        return replace(comparison, warnings=tuple(found))

    def fit_of(self, group: int) -> tuple[Fitted, int] | None:
        """The fit that a group's figures come from, and the group's cell in it."""
        if self.separate and self.fits.shaped[group]:
            return self.separate, int(self.fits.shaped[:group].sum())
        return (self.fits.common, self._cell(group)) if self.fits.estimable[group] else None

    def _cell(self, group: int) -> int:
        return int(self.fits.estimable[:group].sum())

    def _figures(self, bound: Bound, with_open_ends: bool = False) -> dict[str, Any]:
        groups = [group for group in range(len(self.names)) if with_open_ends or self.fits.estimable[group]]
        return {
            "groups": tuple(self.group(bound, group) for group in groups),
            "pairs": tuple(self.pair(bound, *pair) for pair in combinations(groups, 2)),
            "parameters": spread(bound, self.fits.common),
        }

    def _open_ended(self, group: int) -> OpenEnded:
        rows = self.rows.take(self.rows.cell == group)
        return OpenEnded(rows, int(self.fits.open_ends[group]), self.fits.common, self.options)

    def group(self, bound: Bound, group: int) -> Group:
        rows, own = self.rows.take(self.rows.cell == group), self.fits.own[group]
        fit, cell = self.fit_of(group) or (self.fits.common, 0)
        if self.fits.estimable[group]:
            found = answers(bound, fit, fit.matrix[cell], self.options, cell)
        else:
            found = self._open_ended(group).answers()
        return Group(
            name=self.names[group],
            units=int(rows.units.sum()),
            failures=rows.failure_count,
            parameters=spread(bound, fit, cell),
            own_shape=1 / own.sigma() if own and self.fits.shaped[group] else None,
            **vars(found),
        )

    def pair(self, bound: Bound, first: int, second: int) -> Pair:
        ratio, ratios, crossing = self._life_ratio(bound, first, second), [], None
        if (fit := self.separate) and self.fits.shaped[[first, second]].all():
            one, other = (int(self.fits.shaped[:group].sum()) for group in (first, second))
            for share in self._shares:
                found = bound(fit.b_life_ratio(one, other, share)._replace(family=share))
                ratios.append(BLife(*figures(found), fraction_failed=share))
            crossing = _crossing_age(fit, one, other)
        failed_at = self.rows.upper[self.rows.failed & np.isin(self.rows.cell, [first, second])]
        crosses = crossing is not None and failed_at.min() < crossing < failed_at.max()
        findings = set(_findings(ratios or [ratio]))
        return Pair(
            first=self.names[first],
            second=self.names[second],
            life_ratio=ratio,
            b_life_ratios=tuple(ratios),
            crossing_age=crossing,
            finding="depends_on_age"
            if len(findings) > 1 or (crosses and findings != {"not_shown"})
            else findings.pop(),
        )

    def _life_ratio(self, bound: Bound, first: int, second: int) -> Estimate:
        common, estimable, critical = self.fits.common, self.fits.estimable, self._critical
        if estimable[first] and estimable[second]:
            difference = common.matrix[self._cell(second)] - common.matrix[self._cell(first)]
            return bound(common.contrast(difference)._replace(family=_COMMON))
        if estimable[first]:
            return self._open_ended(second).ratio_to(self._cell(first), critical, inverse=False)
        if estimable[second]:
            return self._open_ended(first).ratio_to(self._cell(second), critical, inverse=True)
        return Estimate(None)

    @cached_property
    def _critical(self) -> float:
        return self.families[_COMMON].critical


def _findings(ratios: Iterable[Estimate]) -> Iterator[Finding]:
    for ratio in ratios:
        shorter = ratio.upper is not None and ratio.upper < 1
        yield "longer" if (ratio.lower or 0) > 1 else "shorter" if shorter else "not_shown"


def _crossing_age(fit: Fitted, one: int, other: int) -> float | None:
    if not (gap := float(fit.slopes[one] - fit.slopes[other])):
        return None
    log_age = fit.centre + fit.scale * float(fit.offsets[one] - fit.offsets[other]) / gap
    return math.exp(log_age) if abs(log_age) < 700 else None
