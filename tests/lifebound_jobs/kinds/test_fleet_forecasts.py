"""Fleet jobs on histories: the choice of model, the forecast with its track record, and the ranking."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from lifebound import InputError
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.view import present, present_group
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job
from tests.benchmarks.simulated_fleets import OTHERS, RENEWING, Fleet, as_job

COSTS = {"preventive": 1, "failure": 5}
AGEING = Fleet(25, 2.5, 8, 20, 6, renews=False)


def job_of(seed=1, **fleets):
    rng = np.random.default_rng(seed)
    return as_job({name: fleet.history(rng)[0] for name, fleet in fleets.items()}) | {"life": {"bounds": "fisher"}}


def run(job, **changes):
    return run_job(job | changes, processes=1).result


def codes(warnings):
    return [warning.code for warning in warnings]


@pytest.fixture(scope="module")
def mixed():
    fleets = {"ageing": AGEING, "rare": Fleet(8, 1, 1e4, 20), "seals": Fleet(30, 3, 4, 20, 5)}
    return run(job_of(**fleets), costs=COSTS, most_at_risk=100)


def test_each_group_has_its_model_and_advice_to_match(mixed):
    ageing, rare, seals = mixed.groups
    assert [group.model.name for group in mixed.groups] == ["power_law", "constant_rate", "renewal"]
    assert (ageing.replacement.policy, seals.replacement.policy, rare.replacement) == ("overhaul", "age", None)
    assert ageing.replacement.age == pytest.approx(90 * 8 * (1 / (1.5 * 5)) ** (1 / 2.5), rel=0.3)
    assert ageing.replacement.overdue == sum(unit.overdue for unit in ageing.at_risk) > 0
    said = present_group(mixed, ageing).conclusion
    assert said.startswith("In the last year the rate was")
    assert "has risen" in said and "so overhaul at" in said and "B10" not in said
    assert present_group(mixed, seals).conclusion.startswith("B10")
    assert (mixed.totals.wearing_out, mixed.totals.not_renewed) == (1, 1)


def test_the_units_the_group_and_the_fleet_tell_one_story(mixed):
    for group in mixed.groups:
        first, every = group.forecast.failures, group.forecast.all_failures
        assert sum(unit.risk for unit in group.at_risk) == pytest.approx(first.estimate)
        assert sum(unit.expected_failures for unit in group.at_risk) == pytest.approx(every.estimate)
        assert first.estimate <= every.estimate and first.upper <= every.upper >= group.forecast.spares >= every.lower
    forecasts = [group.forecast for group in mixed.groups]
    assert mixed.forecast.all_failures.estimate == pytest.approx(sum(each.all_failures.estimate for each in forecasts))
    assert max(each.spares for each in forecasts) < mixed.forecast.spares <= sum(each.spares for each in forecasts)
    assert mixed.forecast.track_record.past[-1].failures == sum(
        each.track_record.past[-1].failures for each in forecasts
    )


def test_a_group_with_no_failure_borrows_and_says_so(mixed):
    rare = mixed.groups[1]
    assert (rare.failures, rare.life) == (0, None)
    assert 0 < rare.forecast.borrowed < 1
    assert "borrowed_strength" in codes(rare.warnings)
    assert rare.forecast.all_failures.estimate < mixed.groups[2].forecast.all_failures.estimate / 20


def test_the_track_record_is_told_and_drawn(mixed):
    record, view = mixed.forecast.track_record, present(mixed)
    assert record.held == sum(each.lower <= each.failures <= each.upper for each in record.past)
    assert f"In the last {record.windows} quarters this interval held {record.held} times" in view.conclusion
    assert b"as forecast then" in render(view.plots[:1], "svg")


def test_a_past_window_is_what_the_job_said_at_that_date():
    job = job_of(bursts=OTHERS["Bursts"])
    window = run(job).forecast.track_record.past[-3]
    rows = [row for row in job["data"]["rows"] if row["date"] < window.start]
    then = run(job, data={"rows": rows}, history=job["history"] | {"observed_until": window.start}).forecast
    assert (then.all_failures.lower, then.all_failures.upper, then.spares) == (
        window.lower,
        window.upper,
        window.spares,
    )
    assert then.track_record.widened


def test_a_short_record_says_so():
    record = run(job_of(young=RENEWING["A short record"])).forecast.track_record
    assert (record.windows, record.too_short) == (2, True)
    assert "too short" in record.summary


def test_a_model_can_be_imposed_and_the_record_may_object():
    (group,) = run(job_of(ageing=AGEING), model="renewal").groups
    assert (group.model.name, group.model.reason) == ("renewal", "asked_for")
    assert codes(group.all_warnings())[0] == "model_contradicted"


def test_planned_replacement_trades_failures_for_parts():
    job = job_of(seals=Fleet(60, 3, 3, 12, 3))
    usual, planned = run(job), run(job, replacement_age=100)
    assert planned.forecast.all_failures.estimate < usual.forecast.all_failures.estimate / 3
    assert (usual.forecast.planned_replacements, planned.forecast.planned_replacements > 50) == (None, True)
    assert "parts more" in present(planned).conclusion


def test_a_risk_factor_lifts_assets_that_have_not_failed_yet():
    fleet, rng = Fleet(300, 1, 60, 10), np.random.default_rng(1)
    brittle = np.arange(300) % 5 == 0
    job = as_job({"mains": fleet.history(rng, np.where(brittle, 10, 1))[0]}) | {"life": {"bounds": "fisher"}}
    for row, weak in zip(job["history"]["assets"]["rows"], brittle, strict=True):
        row["material"] = "iron" if weak else "a plastic"
    factors = [{"column": "material", "transform": "category"}]
    (group,) = run(job, risk_factors=factors, most_at_risk=60).groups
    assert {unit.asset for unit in group.at_risk} == {f"mains-{unit}" for unit in range(0, 300, 5)}
    assert min(unit.past_failures for unit in group.at_risk) == 0
    (effect,) = group.risk_factors
    assert (effect.name, effect.rate_ratio.lower < 10 < effect.rate_ratio.upper) == ("material = iron", True)


def test_a_mode_that_wears_out_is_not_hidden_by_one_that_does_not():
    rng = np.random.default_rng(1)
    lives = {"bearing": 1000 * rng.weibull(5, 150), "wiring": 2500 * rng.weibull(0.45, 150), "": 1600 * rng.random(150)}
    rows = [
        {"time": time, "status": "failure" if mode else "suspension", "mode": mode}
        for time, mode in (min((times[unit], mode) for mode, times in lives.items()) for unit in range(150))
    ]
    result = run(
        {"kind": "fleet", "data": {"rows": rows}, "life": {"bounds": "fisher"}},
        horizon=100,
        costs={"preventive": 1, "failure": 3.5},
    )
    (group,) = result.groups
    assert [mode.life.ageing for mode in group.modes] == ["wear_out", "early_failures"]
    assert group.life.ageing != "wear_out"
    ages = lives[""][lives[""] < np.minimum(lives["bearing"], lives["wiring"])]
    hazard = sum(
        ((ages + 100) / scale) ** shape - (ages / scale) ** shape for shape, scale in ((5, 1000), (0.45, 2500))
    )
    assert group.forecast.failures.estimate == pytest.approx(-np.expm1(-hazard).sum(), rel=0.2)
    assert (group.replacement.wear_out_shown, result.totals.wearing_out) == (True, 1)
    assert '"bearing" wears out' in present(result).conclusion
    assert not {"shape_near_one", "wear_out_not_shown"} & set(codes(result.warnings))


def test_whole_days_never_give_a_headline_in_hours():
    days = np.cumsum(np.random.default_rng(1).geometric(0.4, 300))
    rows = [
        {"asset": "A", "date": str(datetime(2020, 1, 1).date() + timedelta(int(day))), "event": "failure"}
        for day in days
    ]
    job = {"kind": "fleet", "data": {"rows": rows}, "life": {"bounds": "fisher"}}
    assert run(job).groups[0].model.name == "power_law"
    assert present(run(job, model="renewal")).conclusion.startswith(
        "B10 is shorter than the step of the log's dates, 24 hours."
    )


def test_assets_that_only_their_failures_name_are_counted_and_flagged():
    rows = [{"asset": f"A{month}", "date": f"2021-{month:02}-01", "event": "failure"} for month in range(1, 13)]
    result = run({"kind": "fleet", "data": {"rows": rows}, "horizon": 720})
    (group,) = result.groups
    assert (group.unknown_age_failures, {unit.past_failures for unit in group.at_risk}) == (12, {1})
    assert codes(result.warnings)[0] == "assets_not_listed"
    assert present(result).conclusion.startswith("No unit has failed again")


def test_a_result_of_the_first_release_is_still_shown(mixed):
    stored = mixed.model_dump(exclude={"forecast", "resolution", "replacement_age"})
    added = {"all_failures", "track_record", "planned_replacements", "borrowed", "start", "end"}
    stored["groups"] = [
        {name: group[name] for name in ("key", "lives", "failures", "in_service", "life")}
        | {"forecast": {name: value for name, value in group["forecast"].items() if name not in added}}
        for group in stored["groups"]
    ]
    result = FleetResult.model_validate(stored)
    assert "first failures are expected" in present(result).conclusion
    assert "covers only first failures" in present_group(result, result.groups[2]).conclusion


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"model": "power_law"}, "model"),
        ({"risk_factors": [{"column": "time"}], "horizon": 1}, "risk_factors"),
        ({"replacement_age": 5}, "horizon"),
    ],
)
def test_refusals_name_the_field(changes, field):
    with pytest.raises(InputError) as refusal:
        run({"kind": "fleet", "data": {"rows": [{"time": 1, "status": "failure"}]}}, **changes)
    assert refusal.value.field == field
