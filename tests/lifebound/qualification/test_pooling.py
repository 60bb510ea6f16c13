import numpy as np
import pytest

from lifebound import InputError
from lifebound.qualification.pooling import UnitRun, observed, pool
from tests.lifebound.qualification.simulation import LOCALIZER


def test_staggered_units_worked_by_hand():
    test = observed(
        None,
        None,
        [
            UnitRun(name="a", stop=100, failure_times=[30, 80]),
            UnitRun(name="b", start=50, stop=120, failure_times=[120]),
            UnitRun(name="a", start=200, stop=210, failure_times=[205]),
        ],
    )
    assert test.failure_times.tolist() == [30, 80 + 30, 100 + 70, 175]
    assert (test.elapsed, test.unit_times.tolist(), test.unit_failures.tolist()) == (180, [110, 70], [3, 1])
    assert [test.calendar_time(time) for time in (0, 110, 170, 175)] == pytest.approx([0, 80, 120, 205])


def test_the_clock_is_the_sum_of_what_each_span_has_run():
    generator = np.random.default_rng(0)
    starts, lengths, duty = generator.uniform(0.1, 1, (3, 50))
    failures = starts + lengths / 2
    units = np.arange(50)
    test = pool(
        starts=starts,
        stops=starts + lengths,
        operating=lengths * duty,
        span_units=units,
        failure_times=failures,
        failure_units=units,
    )
    assert test.failure_times == pytest.approx(np.clip(np.sort(failures)[:, None] - starts, 0, lengths) @ duty)


def test_rounding_in_the_pooled_time_does_not_withhold_an_acceptance():
    for count in range(2, 40):
        verdict = LOCALIZER.decide(
            units=[UnitRun(start=start / 7, stop=start / 7 + 8760 / count) for start in range(count)]
        )
        assert (verdict.decision, verdict.since_decision) == ("accept", None)


@pytest.mark.parametrize(
    ("second", "field"),
    [
        (UnitRun(start=5, stop=5), "units.1.stop"),
        (UnitRun(start=5, stop=9, failure_times=[4]), "units.1.failure_times"),
        (UnitRun(stop=9, failure_times=[10]), "units.1.failure_times"),
        (UnitRun(name="a", start=9, stop=20), "units.1.start"),
    ],
)
def test_a_run_that_makes_no_sense_is_refused(second, field):
    with pytest.raises(InputError) as refusal:
        LOCALIZER.decide(units=[UnitRun(name="a", stop=10), second])
    assert refusal.value.field == field
