import numpy as np
import pytest

from lifebound.compiled.jit import kernel
from lifebound.compiled.lanes import WIDTH, load, store, where
from lifebound.life.fast.series import ORDER, expand, summed


@kernel
def by_series(times, weights, lines, powers, room, found):
    series = expand(times, weights, len(times), (load(lines, 0), load(lines, 1)), load(lines, 2), powers, room)
    value, first, second, trusted = summed(series, load(lines, 3), load(lines, 4))
    store(found, 0, value)
    store(found, 1, first)
    store(found, 2, second)
    store(found, 3, where(trusted, 1.0, 0.0))


@pytest.mark.parametrize("late_entry", [False, True])
def test_the_series_is_trusted_near_its_line_and_only_where_it_is_right(late_entry):
    generator, trusted, near = np.random.default_rng(1), [], []
    for _ in range(200):
        times = np.log(generator.exponential(size=(12, WIDTH)))
        weights = generator.choice([-1.0 if late_entry else 1.0, 0.0, 1.0, 5.0], times.shape)
        slope, ratio = np.exp(generator.normal(0, 0.7, (2, WIDTH)))
        intercept = -slope * times.max(axis=0)
        lines, found = np.array([intercept, slope, times.mean(axis=0), intercept, slope * ratio]), np.empty((4, WIDTH))
        by_series(times, weights, lines, np.empty_like(times), np.empty((ORDER, WIDTH)), found)
        terms, believed = weights * np.exp(intercept + slope * ratio * times), found[3] == 1
        for power, tolerance in enumerate((1e-6, 1e-4, 1e-2)):
            assert found[power, believed] == pytest.approx((terms * times**power).sum(axis=0)[believed], abs=tolerance)
        trusted.append(believed)
        near.append(abs(slope * (ratio - 1)) < 0.2)
    assert np.array(trusted)[np.array(near)].all()
    assert not np.all(trusted)
