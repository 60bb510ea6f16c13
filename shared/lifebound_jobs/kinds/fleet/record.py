"""What the forecasts need of the whole fleet: every unit's service, the dates to replay, and what groups borrow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from lifebound.fleet.borrowing import FEW_FAILURES, RatePrior, fleet_prior, totals_by_group
from lifebound.fleet.intensity import Factors, fit_intensity
from lifebound.fleet.service import Service, past_dates
from lifebound.histories.events import Floats, Integers, same_as_previous
from lifebound.regression.design import Design
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.fleet.packing import section
from lifebound_jobs.tables.layouts.history import History
from lifebound_jobs.tables.layouts.lives import Group
from lifebound_jobs.tables.values.units import HOUR

DAY, YEAR = 24 * HOUR, 8766 * HOUR
NOTICEABLE_SHARE = 0.1
BORROWED_PRECISION = 10
"""How much more firmly a group with few failures is held to the fleet's risk factors than others are to none."""


@dataclass(frozen=True)
class Common:
    """The arrays that every group's analysis shares."""

    dates: Floats
    """Of the past forecasts, and last the present one."""
    prior: RatePrior
    factor_basis: Floats | None = None
    """Turns the fitted coefficients into those of the risk factors themselves."""
    factor_precision: Floats | None = None
    factor_centre: Floats | None = None
    """The whole fleet's coefficients, if some group borrows them."""

    @classmethod
    def without_past(cls, prior: RatePrior | None = None) -> Self:
        return cls(np.zeros(1), RatePrior(*np.reshape(prior or RatePrior(), (2, 1))))

    @classmethod
    def of(cls, shared: Packet) -> Self:
        arrays = section(shared, "common")
        return cls(prior=RatePrior(*arrays.pop("prior")), **arrays)

    def packet(self) -> Packet:
        return Packet(
            arrays={f"common.{name}": np.array(each) for name, each in vars(self).items() if each is not None}
        )

    def factors(self, matrix: Floats | None, service: Service) -> Factors | None:
        if matrix is None or self.factor_precision is None:
            return None
        if self.factor_centre is not None and service.failures.sum() < FEW_FAILURES:
            return Factors(matrix, BORROWED_PRECISION * self.factor_precision, self.factor_centre)
        return Factors(matrix, self.factor_precision, np.zeros(matrix.shape[1]))


class FleetRecord:
    """An asset that no register lists is known only from its first row, so its service counts from there.

    Its earlier service is in the log only because it then failed. That would flatter every past forecast.
    """

    def __init__(self, history: History, design: Design | None = None) -> None:
        """``design`` has a row of risk factors for each stretch."""
        own, clock, log = history.stretches, history.clock, history.log
        asset, self._history, self._design = history.units.asset[own.unit], history, design
        named = np.full(len(history.assets.names), np.inf)
        np.minimum.at(named, history.assets.of_log, log.numbers["date" if history.dated else "meter"])
        named[history.assets.of_register] = -np.inf
        start = np.where(np.isnan(own.clock_born), np.clip(named[asset], own.start, own.end), own.start)
        share = np.divide(own.end - start, own.end - own.start, out=np.ones(len(start)), where=own.end > own.start)
        operating = clock.operating(asset, own.clock_end - own.clock_start) * share
        self._kept = (operating > 0) | own.in_service
        self._failures_of_units = np.bincount(own.unit, own.failures).astype(float)
        self._now = (history.observation.end - history.origin) / clock.seconds
        self._columns: dict[str, NDArray[Any]] = {
            "unit": own.unit,
            "start": (start - history.origin) / clock.seconds,
            "end": (own.end - history.origin) / clock.seconds,
            "operating": operating,
            "since_repair": history.age(own.clock_start),
            "since_new": clock.operating(asset, own.clock_start - own.clock_renewed),
            "failures": own.failures.astype(float),
            "in_service": own.in_service,
        }

    def rows_of(self, group: Group) -> Integers:
        assert group.spans is not None
        return group.spans[self._kept[group.spans]]

    def columns(self, rows: Integers) -> dict[str, NDArray[Any]]:
        """Those of a ``Service``."""
        taken = {name: column[rows] for name, column in self._columns.items()}
        return taken | {"unit": np.cumsum(~same_as_previous(taken["unit"])) - 1}

    def past_failures(self, rows: Integers) -> Floats:
        """Of the units of these stretches, with any that first named the asset."""
        return np.asarray(self._failures_of_units[self._columns["unit"][rows]])

    def factors(self, rows: Integers) -> Floats | None:
        """A row for each unit, with the values of its last stretch."""
        last = rows[~np.roll(same_as_previous(self._columns["unit"][rows]), -1)]
        return None if self._design is None else self._design.matrix[last, 1:]

    def window(self, horizon: float) -> float:
        operating, elapsed = self._columns["operating"].sum(), (self._columns["end"] - self._columns["start"]).sum()
        return horizon * float(elapsed / operating) if self._history.clock.kind != "calendar" and operating else horizon

    def resolution(self) -> float:
        """A day or a month, if all dates are whole ones. Daylight saving moves a date by an hour."""
        history = self._history
        if not history.dated or history.clock.kind == "meter":
            return 0.0
        days = (history.log.numbers["date"] - history.log.numbers["date"][0]) / DAY
        if (np.abs(days - np.round(days)) > 1.001 / 24).any() or np.ptp(days) < 1:
            return 0.0
        steps = np.diff(np.unique(np.round(days)))
        return (
            YEAR / 12 if len(steps) > 5 and steps.min() >= 28 and np.median(steps) <= 31 else DAY
        ) / history.clock.seconds

    def common(self, groups: Sequence[Group], horizon: float | None) -> Common:
        """A log with no dates has no common past, and so only a present forecast."""
        rows = [self.rows_of(group) for group in groups]
        everyone, dates = np.concatenate(rows), np.array([self._now])
        if not (horizon and len(everyone)):
            return replace(Common.without_past(), dates=dates)
        service, number = Service(**self.columns(everyone)), np.repeat(np.arange(len(rows)), list(map(len, rows)))
        if self._history.dated:
            units = np.bincount(number, ~same_as_previous(service.unit)).max()
            dates = past_dates(self._now, self.window(horizon), int(units))
        failures, operating = totals_by_group(service, number, dates)
        common = Common(dates, fleet_prior(failures, operating))
        if self._design is None:
            return common
        precision, matrix, centre = _precision(self._design), self.factors(everyone), None
        if matrix is not None and len(groups) > 1 and failures[:, -1].min() < FEW_FAILURES:
            centre = fit_intensity(service, "power_law", Factors(matrix, precision, 0 * precision[0])).point[2:-1]
        return replace(
            common, factor_basis=self._design.basis[1:, 1:], factor_precision=precision, factor_centre=centre
        )

    def warnings(self) -> list[Advice]:
        failures, lately = self._columns["failures"], self._columns["end"] > 0.75 * self._now
        newcomers, all_failures = int(failures[lately & ~self._kept].sum()), int(failures[lately].sum())
        if newcomers < max(NOTICEABLE_SHARE * all_failures, 2):
            return []
        message = (
            f"Of the last {all_failures:,} failures, {newcomers:,} were on assets that the log had not named before. "
            "The forecast covers only the assets named so far: list them all in history.assets (--assets)."
        )
        return [Advice(code="assets_not_listed", message=message)]


def _precision(design: Design) -> Floats:
    """A weak prior, which keeps a rare level finite: a level, or a value's deviation, moves ln(rate) by about 1."""
    basis = design.basis[1:, 1:]
    plain = np.diag((np.linalg.inv(basis) ** 2).sum(axis=0))
    for coding in design.codings:
        if coding.levels:
            own = slice(coding.places.start - 1, coding.places.stop - 1)
            plain[own, own] = np.eye(len(coding.levels) - 1) - 1 / len(coding.levels)
    return np.asarray(basis.T @ plain @ basis)
