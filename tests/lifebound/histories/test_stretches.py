"""The array code against a day-by-day walk through random logs."""

import numpy as np
import pytest

from lifebound.histories.events import NONE, Event, Fate
from lifebound.histories.meters import Meters
from lifebound.histories.spans import unite
from lifebound.histories.stretches import Log, Observation, derive
from lifebound.histories.units import find_units

ASSETS, PARTS, DAYS = 3, 2, 40


def random_log(rng):
    """Failures and replacements collide often. A unit is installed or retired at most once a day."""
    size = rng.integers(1, 60)
    asset, part, time = (rng.integers(0, top, size) for top in (ASSETS, PARTS, DAYS))
    event = rng.choice([Event.FAILURE, Event.REPLACED, Event.RETIRED if rng.random() < 0.7 else Event.IGNORE], size)
    event[(event == Event.RETIRED) & (time % 2 == 0)] = Event.INSTALLED
    part[(event >= Event.RETIRED) & (rng.random(size) < 0.5)] = NONE
    return Log(ASSETS, asset, part, time.astype(float), event)


def walk(log, asset, part, seen):
    """Each observed stretch as (birth or None, start, end, failed)."""
    own = (log.asset == asset) & np.isin(log.part, [part, NONE]) & (log.event != Event.IGNORE) & (log.time <= seen.end)
    days = {day: set(log.event[own & (log.time == day)]) for day in sorted(set(log.time[own]))}
    first = min(days, default=None)
    running, born, retired = False, None, False
    later = (log.asset == asset) & np.isin(log.part, [part, NONE]) & (log.event == Event.INSTALLED)
    if first is None and later.any():
        return
    if seen.present and (first is None or (first > seen.start and Event.INSTALLED not in days[first])):
        running = True
    for day, events in days.items():
        if running and day > seen.start:
            yield born, max(born or 0, seen.start), day, Event.FAILURE in events
        retired = Event.RETIRED in events or (retired and Event.INSTALLED not in events)
        running, born = not retired, day
    if running:
        yield born, max(born or 0, seen.start), seen.end, False


@pytest.mark.parametrize("seed", range(2))
def test_stretches_and_spans_match_a_walk(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        log = random_log(rng)
        seen = Observation(start=rng.choice([0, 9]), end=rng.choice([30, DAYS]), present=bool(rng.integers(2)))
        units = find_units(log.assets, log.asset, log.part, log.event, every_part=True)
        derived = derive(log, units, seen)
        found = derived.stretches
        expected = [
            (asset, *stretch)
            for asset, part in zip(units.asset, units.part, strict=True)
            for stretch in walk(log, asset, part, seen)
        ]
        births = [None if np.isnan(born) else born for born in found.clock_born]
        assert list(zip(units.asset[found.unit], births, found.start, found.end, found.failed, strict=True)) == expected

        bounding = set(found.started_by) | set(found.ended_by)
        assert set(np.flatnonzero(derived.fate == Fate.USED)) == bounding - {NONE}
        merged = np.isin(derived.fate, [Fate.DUPLICATE, Fate.SAME_EVENT])
        assert (log.time[derived.merged_into[merged]] == log.time[merged]).all()

        spans = unite(units.asset[found.unit], found.start, found.end, found.clock_start, found.clock_end, found.failed)
        days_run = {(asset, day) for asset, _, start, end, _ in expected for day in range(int(start), int(end))}
        assert spans.operating.sum() == len(days_run)
        assert set(zip(spans.asset[spans.failed], spans.end[spans.failed], strict=True)) == {
            (asset, end) for asset, _, _, end, failed in expected if failed
        }


def test_meters_interpolate_within_each_asset_only():
    rng = np.random.default_rng(1)
    asset, time = np.repeat([0, 2], 10), np.concatenate([np.sort(rng.random(10)) for _ in range(2)])
    reading = np.cumsum(rng.random(20))
    shuffled = rng.permutation(20)
    meters, moments = Meters.of(asset[shuffled], time[shuffled], reading[shuffled]), np.r_[np.linspace(0, 1), time]
    for code in (0, 2):
        expected = np.interp(moments, time[asset == code], reading[asset == code], left=np.nan, right=np.nan)
        np.testing.assert_allclose(meters.at(np.full(len(moments), code), moments), expected)
    assert np.isnan(meters.at(np.ones(len(moments), dtype=int), moments)).all()
