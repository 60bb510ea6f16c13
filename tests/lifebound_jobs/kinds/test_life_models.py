"""Life and fleet jobs with two components, or with no distribution."""

import numpy as np
import pytest

from lifebound import InputError, LifeData, fit_life
from lifebound.fleet.replacement import cheapest_age
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job
from tests.benchmarks.mixture_coverage import DEFECTS

LIVES = DEFECTS.quantile((np.arange(60) + 0.5) / 60).tolist()
ROWS = [{"time": min(life, 350), "status": "failure" if life < 350 else "suspension"} for life in LIVES]
JOB = {"kind": "life", "data": {"rows": ROWS}, "seed": 1, "replicates": 64}

# Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 3: tubes of heat exchangers.
TUBES = LifeData(
    intervals=[(0, 1), (1, 2), (2, 3)], interval_counts=[4, 5, 2], suspensions=[1, 2, 3], suspension_counts=[99, 95, 95]
)


def stored(job):
    result = run_job(job, processes=1).result
    return type(result).model_validate_json(result.model_dump_json())


def test_a_mixture_is_the_same_in_shards_and_is_drawn_from_its_stored_result(monkeypatch):
    job = JOB | {"distribution": "weibull_mixture", "times": [100]}
    whole = stored(job)
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 0.01)
    assert stored(job) == whole
    assert whole.law().survival(100) == pytest.approx(whole.reliability[0].estimate)
    view = present(whole)
    assert "The data show two populations" in view.conclusion
    assert b"Population 2 alone" in render(view.plots[:1], "svg")


def test_the_estimate_with_no_distribution_finds_where_one_weibull_is_wrong():
    def finding(distribution):
        checks = present(stored(JOB | {"distribution": distribution})).checks
        return next(each.finding for each in checks if "Kaplan-Meier" in each.assumption)

    assert finding("weibull").startswith("It leaves")
    assert finding("weibull_competing").startswith("It lies within")


def test_the_published_life_table_and_what_it_does_not_say():
    fit = fit_life(TUBES, distribution="nonparametric", times=[2.5, 4])
    assert [1 - step.estimate for step in fit.nonparametric.steps] == pytest.approx([0.0133, 0.0384, 0.0582], abs=5e-5)
    assert [each.estimate for _, each in (*fit.reliabilities, *fit.b_lives)] == [None] * 3
    assert [warning.code for warning in fit.warnings] == ["beyond_the_data", "between_inspections"]
    assert "say nothing of later ages" in " ".join(str(fit).split())


def test_late_entry_is_said_to_make_every_figure_conditional():
    rows = [row | {"entry": 20} for row in ROWS if row["time"] > 20]
    result = stored(JOB | {"distribution": "nonparametric", "data": {"rows": rows}})
    assert "conditional_on_entry" in [warning.code for warning in result.warnings]
    assert present(result).conclusion.startswith("Counting only the units that reach 20")


def test_a_fleet_s_forecast_and_replacement_age_come_from_the_mixture():
    life = {"distribution": "weibull_mixture", "seed": 1, "replicates": 20}
    job = {"kind": "fleet", "data": JOB["data"], "life": life, "horizon": 30, "costs": {"preventive": 1, "failure": 10}}
    [group] = stored(job).groups
    expected = sum(life > 350 for life in LIVES) * (1 - DEFECTS.survival(380) / DEFECTS.survival(350))
    assert group.forecast.failures.estimate == pytest.approx(expected, rel=0.1)
    assert group.forecast.failures.lower < expected < group.forecast.failures.upper
    assert group.replacement.age == pytest.approx(
        cheapest_age(DEFECTS, preventive_cost=1, failure_cost=10).age, rel=0.05
    )


@pytest.mark.parametrize(
    ("job", "field"),
    [
        (JOB | {"distribution": "weibull_mixture", "fit": "rank_x_on_y"}, "fit"),
        (JOB | {"distribution": "weibull_competing", "known_shape": 2}, "known_shape"),
        (JOB | {"distribution": "nonparametric", "by_mode": True}, "distribution"),
        (JOB | {"distribution": "weibull_mixture", "data": {"rows": ROWS[:4]}}, "distribution"),
        ({"kind": "fleet", "data": JOB["data"], "life": {"distribution": "nonparametric"}}, "life.distribution"),
    ],
)
def test_refusals(job, field):
    with pytest.raises(InputError) as refusal:
        run_job(job)
    assert refusal.value.field == field
