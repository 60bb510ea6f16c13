import pytest

from lifebound import InputError
from lifebound_jobs.kinds.plan import LOCALIZER_PLAN
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.runner import run_job

HISTORY = [
    {"asset": "North", "date": "2024-01-01", "event": "installed"},
    {"asset": "South", "date": "2024-01-11", "event": "installed"},
    {"asset": "North", "date": "2024-01-21", "event": "failure"},
    {"asset": "South", "date": "2024-12-01", "event": "failure"},
]


def qualify(**fields):
    return run_job({"kind": "qualification", "plan": LOCALIZER_PLAN} | fields).result


@pytest.mark.parametrize(
    ("failure_times", "elapsed", "words"),
    [
        ([3000, 9500, 19336], 21093, "Accepted after 17,578, with 2 failures. The confidence that the MTBF beats"),
        ([3000, 9500], 9600, "Another 7,978 without a failure would accept; 2 more failures within 548"),
        ([900, 2500, 5000, 9000], 9500, "Rejected after 9,000, with 4 failures."),
    ],
)
def test_the_conclusion_states_the_decision(failure_times, elapsed, words):
    assert words in present(qualify(test={"failure_times": failure_times, "elapsed": elapsed})).conclusion


def test_a_prior_and_an_exposure_reach_the_result():
    result = qualify(
        test={"failure_times": [3000], "elapsed": 6000}, prior={"mean": 1.25e-4, "sd": 6.25e-5}, exposure=1
    )
    assert result.posterior.probability_above_target == pytest.approx(0.9597373)
    assert result.continuity.loss_probability_at_target == pytest.approx(1 / 4000, rel=1e-3)
    assert [warning.code for warning in result.warnings] == ["provisional_limits", "producer_risk_exceeded"]


def test_a_history_is_pooled_like_the_same_units_typed_in():
    day = 24
    units = [
        {"name": "North", "stop": 366 * day, "failure_times": [20 * day]},
        {"name": "South", "start": 10 * day, "stop": 366 * day, "failure_times": [335 * day]},
    ]
    typed = qualify(test={"units": units})
    read = qualify(data={"rows": HISTORY}, history={"observed_until": "2025-01-01T00:00:00"})
    assert read.failure_times == typed.failure_times == [30 * day]
    assert (read.decision, read.mtbf, read.units) == ("accept", typed.mtbf, typed.units)
    assert typed.decided_on == pytest.approx((typed.decided_at + 10 * day) / 2)
    assert (read.decided_on[:10], read.unit, read.since_decision.failures) == ("2024-09-12", "hours", 1)


def test_a_history_counts_from_the_start_of_the_test_at_its_duty():
    window = {"observed_from": "2024-02-01T00:00:00", "observed_until": "2024-03-01T00:00:00", "duty": 0.5}
    result = qualify(data={"rows": HISTORY}, history=window)
    assert (result.failures, result.elapsed) == (0, pytest.approx(2 * 29 * 24 * 0.5))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({}, "test"),
        ({"test": {"elapsed": 1}, "data": {"rows": HISTORY}}, "test"),
        ({"test": {"failure_times": [2], "elapsed": 1}}, "test.failure_times"),
        ({"test": {"units": [{"stop": 1, "failure_times": [2]}]}}, "test.units.0.failure_times"),
        ({"test": {"elapsed": 1}, "prior": {"mean": 1, "sd": 0}}, "prior.sd"),
        ({"test": {"elapsed": 1}, "exposure": -1}, "exposure"),
        ({"test": {"elapsed": 1}, "history": {"duty": 0.5}}, "history"),
        ({"data": {"rows": [{"time": 5, "status": "failure"}]}}, "data"),
    ],
)
def test_nonsense_is_refused_by_field(fields, field):
    with pytest.raises(InputError) as refusal:
        qualify(**fields)
    assert refusal.value.field == field
