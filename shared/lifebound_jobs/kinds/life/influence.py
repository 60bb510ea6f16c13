"""From a fit back to the table: the rows of its failures, and the one value, if any, that alone swings the answer."""

import math
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifebound.distributions.registry import NAMES, distribution
from lifebound.errors import InputError
from lifebound.histories.events import Integers
from lifebound.life.data import Floats, LifeData
from lifebound.life.options import FitOptions
from lifebound_jobs.contract.packet import Meta
from lifebound_jobs.contract.schema import Advice, Record
from lifebound_jobs.presentation.formats import b_name, number, with_unit
from lifebound_jobs.tables.layouts.lives import Lives

if TYPE_CHECKING:
    from lifebound.life.fit import LifeFit

SWING = 1.4
"""The factor by which one value must move the shape."""
SIGNIFICANCE = 0.002
SLIP, SLIP_SIGNIFICANCE = 8, 0.035
"""A value this many times its neighbour, or as far below it, may have gained or lost a digit. Less doubt then does."""
FEWEST_OTHER_FAILURES = 4
MOST_TRACED_FAILURES = 400
_LEAST_GAP = 0.15
"""Between a value and its neighbour, over the range of the others. A value any nearer is not worth a refit."""
_MOST_NAMED_ROWS = 3


class Influence(Record):
    """A value that lies far from the others, and what the fit by maximum likelihood would be without it."""

    time: float
    failed: bool
    file: str | None
    """Null for the first table."""
    row: int | None
    """In a history, the row that ended the life; null if it is still running."""
    asset: str | None
    parameter: str
    """`shape` or `sigma`."""
    with_it: float
    without_it: float


class FailureRows(Record):
    time: float
    rows: str
    """Where the failures at this age are in the table, for people to read."""


class Trace(Meta):
    influence: Influence | None = None
    failure_rows: list[FailureRows] = []
    """Empty where there are too many failures to plot each."""
    influence_warnings: list[Advice] = []


def trace(lives: Lives, data: LifeData, options: FitOptions) -> Trace:
    found = Trace(failure_rows=_failure_rows(lives))
    if options.known_shape or options.distribution not in NAMES:
        return found
    law = distribution(options.distribution)
    if law.fixed_shape or len(law.parameters) != 2 or data.failure_count <= FEWEST_OTHER_FAILURES:
        return found
    for suspect in _suspects(lives, np.asarray(law.transformed(lives.time))):
        with suppress(InputError):
            if swing := _swing(lives, data, options, suspect):
                return found.model_copy(update={"influence": swing[0], "influence_warnings": [swing[1]]})
    return found


class _Suspect(NamedTuple):
    life: int
    neighbour: int
    is_early: bool


def _suspects(lives: Lives, x: Floats) -> list[_Suspect]:
    """The first failure and the oldest unit, where each is a single unit that stands apart."""
    timed = np.flatnonzero(np.isfinite(x) & (lives.count > 0))
    failures = timed[lives.failed[timed]]
    if len(failures) < 3:
        return []
    first, second = failures[np.argpartition(x[failures], (0, 1))[:2]]
    last, before = timed[np.argpartition(-x[timed], (0, 1))[:2]]
    gaps = (
        (_Suspect(int(first), int(second), True), x[second] - x[first], x[failures].max() - x[second]),
        (_Suspect(int(last), int(before), False), x[last] - x[before], x[before] - x[first]),
    )
    return [each for each, gap, rest in gaps if lives.count[each.life] == 1 and gap > _LEAST_GAP * rest]


def _swing(lives: Lives, data: LifeData, options: FitOptions, suspect: _Suspect) -> tuple[Influence, Advice] | None:
    from lifebound.life.fitting import analysis_of, fit_life

    def fitted(data: LifeData) -> "LifeFit":
        return fit_life(data, distribution=options.distribution, bounds="fisher")

    time = float(lives.time[suspect.life])
    rest = lives.life_data(np.delete(np.arange(len(lives.time)), suspect.life))
    law = analysis_of(rest, FitOptions(distribution=options.distribution, bounds="fisher")).law
    less, more = sorted((time, float(lives.time[suspect.neighbour])))
    if _chance(rest, float(law.survival(time)), suspect.is_early) > (
        SLIP_SIGNIFICANCE if more >= SLIP * less else SIGNIFICANCE
    ):
        return None
    others = fitted(rest)
    fits = fitted(data), others
    parameter = "shape" if others.parameters.shape else "sigma"
    with_it, without_it = (getattr(fit.parameters, parameter).estimate for fit in fits)
    if not (with_it and without_it) or 1 / SWING < without_it / with_it < SWING:
        return None
    (origin,) = _origins(lives, np.array([suspect.life]))
    failed = bool(lives.failed[suspect.life])
    place = origin.in_words()
    changes = f"the {parameter} would be {number(without_it, 3)}, not {number(with_it, 3)}"
    for share in options.b_lives[:1]:
        if (now := fits[0].b_life(share).estimate) and (then := others.b_life(share).estimate):
            changes += f", and {b_name(share)} {with_unit(then, lives.unit)}, not {number(now)}"
    message = (
        f"One value swings the answer: the {'failure' if failed else 'survivor'} at {with_unit(time, lives.unit)}"
        f"{f' ({place})' if place else ''} lies far from the others. Without it {changes}"
        f"{' (by maximum likelihood)' if options.fit != 'mle' else ''}. "
        "Check it in the records, and leave it out only if they give a reason."
    )
    found = {"parameter": parameter, "with_it": with_it, "without_it": without_it}
    influence = Influence(time=time, failed=failed, **origin._asdict(), **found)
    return influence, Advice(code="influential_value", message=message)


def _chance(others: LifeData, survival: float, is_early: bool) -> float:
    """Roughly, of a first or last value so far out, if it were like the others.

    The gap between neighbours in log cumulative hazard, scaled by the units at risk, is nearly exponential.
    Measured with a shape from few failures it has the heavier tail of an F law.
    """
    units = others.units + 1
    hazard = -math.log(min(max(survival, 1e-300), 1 - 1e-16))
    if is_early:
        gap = -math.log(units * hazard)
    else:
        usual = math.log(units) + np.euler_gamma
        gap = usual * math.log(hazard / usual)
    freedom = others.failure_count - 2
    return float((1 + max(gap, 0) / freedom) ** -freedom)


class _Origin(NamedTuple):
    asset: str | None
    file: str | None = None
    row: int | None = None

    def in_words(self) -> str:
        return ", ".join(filter(None, (self.asset, self.file, f"row {self.row}" if self.row else None)))


def _origins(lives: Lives, chosen: Integers) -> list[_Origin]:
    records, places = lives.records, chosen
    if history := lives.history:
        records, places = history.log, history.stretches.ended_by[history.stretches.is_life][chosen]
    elif len(records) != len(lives.time):
        places = np.full(len(chosen), -1)
    assets = lives.asset.texts(chosen) if lives.asset else [""] * len(chosen)
    names = [None, *(source.reading.name for source in records.sources[1:])]
    return [
        _Origin(asset or None, names[records.file[at]], int(records.row[at]))
        if 0 <= at < len(records)
        else _Origin(asset or None)
        for at, asset in zip(places.tolist(), assets, strict=True)
    ]


def _failure_rows(lives: Lives) -> list[FailureRows]:
    failures = np.flatnonzero(lives.failed & np.isfinite(lives.time) & (lives.count > 0))
    if len(failures) > MOST_TRACED_FAILURES:
        return []
    places: dict[float, list[str]] = {}
    for time, origin in zip(lives.time[failures].tolist(), _origins(lives, failures), strict=True):
        places.setdefault(time, []).extend(filter(None, [origin.in_words()]))
    return [
        FailureRows(time=time, rows="; ".join(rows[:_MOST_NAMED_ROWS] + ["…"] * (len(rows) > _MOST_NAMED_ROWS)))
        for time, rows in sorted(places.items())
        if rows
    ]
