import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifebound import InputError, fixed_plan, wald_plan
from lifebound.qualification.posterior import GammaPrior
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN, is_near, simulate


def decide(failure_times, elapsed, **options):
    return LOCALIZER.decide(failure_times=failure_times, elapsed=elapsed, **options)


def codes(verdict):
    return [advice.code for advice in verdict.warnings]


def misses(plan, mtbf):
    """For simulated tests: whether each was accepted, whether its lower limit is too high, and its upper too low."""
    runs = simulate(plan, mtbf, 1500)
    verdicts = list(runs.verdicts(plan, confidence=0.6))
    assert [verdict.decision == "accept" for verdict in verdicts] == runs.accepted.tolist()
    assert [verdict.decided_at for verdict in verdicts] == runs.time.tolist()
    lower, upper = np.array([(verdict.mtbf.lower, verdict.mtbf.upper or np.inf) for verdict in verdicts]).T
    return runs.accepted, lower > mtbf, upper < mtbf


def test_limits_after_rejection_miss_as_often_as_they_say():
    accepted, too_high, too_low = misses(wald_plan(**TEN_TEN), 3500)
    assert (~accepted & too_high).any() and not (accepted & too_low).any()
    assert is_near(too_high, 0.2) and is_near(too_low, 0.2)


def test_limits_after_acceptance_miss_no_more_often_than_they_say():
    # Outcomes are discrete, so the stated share is reached only where the true MTBF is just outside a limit.
    row = LOCALIZER.rows(confidence=0.6)[3]
    accepted, too_high, _ = misses(LOCALIZER, row.mtbf_lower * 0.999)
    assert is_near(too_high, 0.2) and accepted[too_high].all()
    accepted, too_high, too_low = misses(LOCALIZER, row.mtbf_upper * 1.001)
    assert is_near(too_low, 0.2) and accepted[too_low].any() and too_high.mean() < 0.2


@pytest.mark.parametrize("failure_times", [[900, 2500, 5000, 9000], [1, 2, 3], [5e3, 9e3, 1e4, 2e4, 2.01e4, 2.1e4]])
def test_limits_after_rejection_solve_their_equation_in_simulation(failure_times):
    verdict = decide(failure_times, 50_000)
    for mtbf, share in ((verdict.mtbf.lower, 0.95), (verdict.mtbf.upper, 0.05), (4000, None)):
        runs = simulate(LOCALIZER, mtbf, 100_000)
        assert is_near(~runs.accepted & (runs.time <= verdict.decided_at), share or verdict.confidence_above_target)


@pytest.mark.parametrize("count", [4, 1000])
def test_rejection_in_a_fixed_test_has_chi_square_limits(count):
    plan = fixed_plan(**TEN_TEN, reject_at=count)
    times = np.linspace(0, 0.9 * plan.max_time, count + 1)[1:]
    mtbf = plan.decide(failure_times=times, elapsed=times[-1]).mtbf
    assert [mtbf.lower, mtbf.upper] == pytest.approx(2 * times[-1] / stats.chi2.ppf([0.95, 0.05], 2 * count))


def test_rejection_at_the_truncation_meets_the_last_acceptance():
    verdict = decide([8000, 12000, 17000, 23000, 28000, 34000, 39000, 45000, 45350], 45350)
    last = LOCALIZER.rows()[8]
    assert (verdict.decision, verdict.failures) == ("reject", 9)
    assert verdict.mtbf.lower == pytest.approx(last.mtbf_lower)
    assert verdict.confidence_above_target == pytest.approx(last.confidence_above_target)


def test_a_failure_at_a_boundary_time_counts_against_the_equipment():
    boundary = LOCALIZER.reject_times[3]
    at, before, after = (decide([1, 2, boundary + shift], 5000) for shift in (0, -1e-6, 1e-6))
    assert (at.decision, after.decision) == ("reject", "continue")
    assert (at.mtbf.lower, at.mtbf.upper) == pytest.approx((before.mtbf.lower, before.mtbf.upper))
    assert decide([8760], 8760).decision == "continue"
    assert decide([8760.001], 9000).decided_at == decide([], 8760).decided_at == 8760


def test_tied_failures_all_count():
    verdict = decide([500] * 5, 600)
    assert (verdict.decision, verdict.failures, verdict.since_decision.failures) == ("reject", 5, 0)
    assert verdict.mtbf.upper == decide([1, 2, 500], 600).mtbf.upper


def test_failures_before_any_operating_time_give_no_limits():
    verdict = decide([0, 0, 5e-324], 10, exposure=1)
    assert (verdict.decision, verdict.mtbf.lower, verdict.mtbf.upper) == ("reject", None, None)
    assert "failures_at_start" in codes(verdict)


def test_later_events_change_nothing_but_are_reported():
    prior = GammaPrior(mean=1e-4, sd=1e-4)
    at_decision = decide([3000, 9500], LOCALIZER.accept_times[2], prior=prior)
    later = decide([20_500, 3000, 9500, 19_000, 19_500, 20_000], 21_000, prior=prior)
    assert replace(later, elapsed=at_decision.elapsed, since_decision=None, checks=at_decision.checks, warnings=()) == (
        at_decision
    )
    assert (later.mtbf.lower, later.mtbf.upper) == pytest.approx((2315.459, 32548.596))
    since = later.since_decision
    assert (since.failures, since.operating_time) == (4, pytest.approx(21_000 - later.decided_at))
    assert since.confidence_below_target == pytest.approx(stats.poisson.cdf(3, since.operating_time / 4000))
    assert "mtbf_fallen" in codes(later)
    assert "mtbf_fallen" not in codes(decide([3000, 9500, 19_000], 21_000))


def test_a_running_test_says_what_would_end_it():
    failures = [3000, 9500]
    verdict = decide(failures, 9600)
    assert (verdict.decision, verdict.decided_at, verdict.confidence_above_target) == ("continue", None, None)
    assert verdict.provisional and codes(verdict) == ["provisional_limits"]
    assert verdict.mtbf.lower == pytest.approx(2 * 9600 / stats.chi2.ppf(0.95, 6))
    accepting, rejecting, more = (
        9600 + verdict.time_to_accept,
        9600 + verdict.time_to_reject,
        verdict.failures_to_reject,
    )
    assert [decide(failures, accepting - early).decision for early in (0, 1)] == ["accept", "continue"]
    assert decide(failures + [rejecting] * more, rejecting).decision == "reject"
    assert decide(failures + [rejecting + 1] * more, rejecting + 1).decision == "continue"
    assert decide(failures + [9600] * (more - 1), 9600).decision == "continue"


def test_a_test_that_has_not_begun():
    verdict = LOCALIZER.decide(elapsed=0)
    assert (verdict.time_to_accept, verdict.failures_to_reject, verdict.mtbf.lower) == (8760, 3, None)


def test_the_posterior_is_the_conjugate_gamma():
    posterior = decide([3000], 6000, prior=GammaPrior(mean=1.25e-4, sd=6.25e-5)).posterior
    law = stats.gamma(4 + 1, scale=1 / (32_000 + 6000))
    assert posterior.probability_above_target == pytest.approx(law.cdf(1 / 4000))
    assert [posterior.mtbf.lower, posterior.mtbf.estimate, posterior.mtbf.upper] == pytest.approx(
        1 / law.ppf([0.95, 0.5, 0.05])
    )


def test_continuity_of_service_follows_the_limits():
    verdict = decide([3000, 9500], 20_000, exposure=30 / 3600)
    continuity = verdict.continuity
    assert continuity.loss_probability_at_target == pytest.approx(2.083e-6, rel=1e-3)
    assert continuity.loss_probability.upper == pytest.approx(1 - math.exp(-30 / 3600 / verdict.mtbf.lower))
    assert continuity.probability.lower + continuity.loss_probability.upper == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"failure_times": [5, 11], "elapsed": 10}, "failure_times"),
        ({"failure_times": [-1], "elapsed": 10}, "failure_times"),
        ({"failure_times": [math.nan], "elapsed": 10}, "failure_times"),
        ({"failure_times": ["soon"], "elapsed": 10}, "failure_times"),
        ({"failure_times": [5]}, "elapsed"),
        ({"elapsed": -1}, "elapsed"),
        ({"elapsed": 1, "units": []}, "units"),
        ({"elapsed": 1, "exposure": 0}, "exposure"),
        ({"elapsed": 1, "confidence": 90}, "confidence"),
        ({"elapsed": 1, "confidence": 1 - 1e-15}, "confidence"),
    ],
)
def test_nonsense_is_refused_by_field(fields, field):
    with pytest.raises(InputError) as refusal:
        LOCALIZER.decide(**fields)
    assert refusal.value.field == field
