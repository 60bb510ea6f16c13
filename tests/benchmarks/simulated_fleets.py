"""Fleets whose failures follow a known law, as a record up to some date and the failures that then came."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifebound.confidence import tails
from lifebound.fleet.choice import choose
from lifebound.fleet.outlook import Timing, levels_of, outlook
from lifebound.fleet.service import Service, past_dates
from lifebound.fleet.trend import find_trend

LEVELS = levels_of(0.9, "two")


@dataclass(frozen=True)
class Fleet:
    """Times are in horizons. A life is Weibull on a clock that runs at ``pace(time)``."""

    units: int
    shape: float
    scale: float
    watched: float
    installed_over: float = 0.0
    renews: bool = True
    spread: float = 0.0
    """The variance of the units' own rates."""
    age_limit: float = np.inf
    pace: Callable | None = None

    def history(self, rng, prone=1.0):
        """The record until ``watched``, and each unit's failures in the next horizon."""
        grid = np.linspace(0, self.watched + 1, 2000)
        clock = grid if self.pace is None else np.append(0, np.cumsum(self.pace(rng, grid[1:]) * np.diff(grid)))
        installed = self.installed_over * rng.random(self.units)
        prone = prone * (rng.gamma(1 / self.spread, self.spread, self.units) if self.spread else np.ones(self.units))
        unit, start, age, rows = np.arange(self.units), installed, np.zeros(self.units), []
        came = np.zeros(self.units)
        while len(unit):
            life = self.life_left(rng, age, prone[unit])
            failed, life = life < self.age_limit - age, np.minimum(life, self.age_limit - age)
            end = np.interp(np.interp(start, grid, clock) + life, clock, grid, right=np.inf)
            since_new = start - installed[unit] if not self.renews and self.age_limit == np.inf else age
            rows.append(np.array([unit, start, end, since_new, failed])[:, start < self.watched])
            came[unit] += failed & (end >= self.watched) & (end < self.watched + 1)
            age = np.where(failed & (not self.renews), age + life, 0)
            unit, start, age = (each[end < self.watched + 1] for each in (unit, end, age))
        unit, start, end, since_new, failed = (table := np.hstack(rows))[:, np.lexsort(table[1::-1])]
        running, end = end >= self.watched, np.minimum(end, self.watched)
        if self.renews:
            last = np.maximum.accumulate(
                np.where((np.diff(unit, prepend=-1) > 0) | ~np.roll(failed > 0, 1), np.arange(len(unit)), 0)
            )
            since_new = start - start[last]
        return Service(
            unit.astype(int), start, end, end - start, 0 * start, since_new, failed * ~running, running
        ), came

    def life_left(self, rng, age, prone=1.0):
        hazard = (age / self.scale) ** self.shape + rng.exponential(size=np.shape(age)) / np.maximum(prone, 1e-12)
        return np.maximum(self.scale * hazard ** (1 / self.shape) - age, 1e-9)

    def true_interval(self, rng, service, samples=1000):
        """The 90% interval of one who knows the law and every age, for like units that renew at a steady pace."""
        age = np.tile(service.operating[service.in_service], samples)
        sample, left, counts = np.repeat(np.arange(samples), len(age) // samples), np.ones(len(age)), np.zeros(samples)
        while len(age):
            life = self.life_left(rng, age)
            left = left - np.minimum(life, self.age_limit - age)
            counts += np.bincount(sample, (life < self.age_limit - age) & (left > 0), samples)
            sample, left = sample[left > 0], left[left > 0]
            age = np.zeros(len(left))
        return np.quantile(counts, [0.05, 0.95], method="inverted_cdf")


def forecast_of(fleet, service):
    """The model and the limits that a fleet job gives a lone group, with a horizon of a quarter."""
    gaps = {"series": service.unit, "time": service.operating, "entry": 0 * service.start}
    trend = find_trend(**gaps, failed=service.failures > 0, tails=tails(0.9, "two"))
    drift = trend.finding not in ("none", "too_few")
    choice = choose(service, None, gaps_drift=drift, has_life=service.failures.sum() > 1)
    timing = Timing(1, 1, past_dates(fleet.watched, 1, fleet.units), 4)
    return choice, outlook(service, timing, LEVELS, model=choice.model).limits


def as_job(groups, horizon_days=90):
    """A fleet job on the records of these groups, which must all end at one date."""

    def dates(times):
        seconds = np.round(np.asarray(times) * horizon_days * 86_400).astype("m8[s]")
        return np.datetime_as_string(np.datetime64("2010-01-01") + seconds).tolist()

    log, register = [], []
    for name, service in groups.items():
        firsts, ended = np.diff(service.unit, prepend=-1) > 0, ~service.in_service
        for unit, date in enumerate(dates(service.start[firsts])):
            register.append({"asset": f"{name}-{unit}", "family": name, "installed": date})
        for unit, date, failed in zip(
            service.unit[ended], dates(service.end[ended]), service.failures[ended], strict=True
        ):
            log.append({"asset": f"{name}-{unit}", "date": date, "event": "failure" if failed else "replaced"})
    since, until = dates([0, service.end.max()])
    history = {"assets": {"rows": register}, "observed_from": since, "observed_until": until}
    fields = {"group_by": ["family"], "unit": "days", "horizon": horizon_days}
    return {"kind": "fleet", "data": {"rows": log}, "history": history, **fields}


def drifting(rng, time):
    return np.exp(np.cumsum(rng.normal(0, 0.15, len(time)) * np.sqrt(time[1] - time[0])))


def in_bursts(rng, time):
    return rng.gamma(2, 1 / 2, 2 * int(time[-1]) + 2)[(2 * time).astype(int)]


def with_seasons(rng, time):
    return 1 + 0.7 * np.sin(np.pi * time / 2 + rng.uniform(0, 2 * np.pi))


RENEWING = {
    "Constant rate": Fleet(10, 1, 4, 40),
    "Wear-out, ten units": Fleet(10, 2.5, 4, 40),
    "Wear-out, 200 units": Fleet(200, 3, 6, 20, 10),
    "Early failures": Fleet(40, 0.7, 3, 24),
    "Several lives in a horizon": Fleet(20, 2, 0.3, 16),
    "A wave of wear-out": Fleet(300, 4, 10, 8),
    "A growing fleet": Fleet(100, 2, 5, 20, 20),
    "Replaced at a fixed age": Fleet(100, 2.5, 3, 20, 3, age_limit=2),
    "A short record": Fleet(100, 1.5, 3, 3),
    "Few failures": Fleet(30, 1.5, 40, 16),
}
OTHERS = {
    "Repairs leave it as old": Fleet(30, 2, 6, 20, 10, renews=False),
    "Unequal units": Fleet(60, 1, 5, 20, spread=1.5),
    "A drifting rate": Fleet(50, 1, 1.5, 30, pace=drifting),
    "Bursts": Fleet(30, 1, 1.5, 30, pace=in_bursts),
    "Seasons": Fleet(50, 1, 1.5, 30, pace=with_seasons),
    "Hardly any failure": Fleet(10, 1, 200, 12),
}
