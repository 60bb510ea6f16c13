import itertools
import json
from typing import get_args

import numpy as np
import pytest

from lifebound import InputError, fit_life
from lifebound.life.options import BoundsMethod, Distribution, FitMethod
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.kinds.life import KIND, figures, study
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import render
from lifebound_jobs.requests import parse_job
from lifebound_jobs.runner import run_job
from tests.lifebound.life.published import TURBINE_CRACKS, VALVES


def rows_of(data, **columns):
    rows = [
        {"status": "failure" if upper < np.inf else "suspension", "count": count}
        | ({"lower": lower, "upper": upper} if lower < upper < np.inf else {"time": lower})
        for lower, upper, count in zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True)
    ]
    return [
        row | {name: cells[index % len(cells)] for name, cells in columns.items()} for index, row in enumerate(rows)
    ]


def job(rows=None, **fields):
    return {"kind": "life", "data": {"rows": rows or rows_of(VALVES)}, "seed": 1, "replicates": 300} | fields


def result_of(rows=None, **fields):
    return run_job(job(rows, **fields), processes=1).result


def codes(result):
    return {warning.code for warning in result.warnings}


def test_the_job_gives_the_librarys_figures_in_the_order_asked():
    result = result_of(b_lives=[0.5, 0.01, 0.5], times=[1000, 0])
    fit = fit_life(VALVES, replicates=300, seed=1)
    assert [each.fraction_failed for each in result.b_lives] == [0.5, 0.01, 0.5]
    assert result.b_lives[1].lower == fit.b_life(0.01).lower
    assert [each.lower for each in result.reliability] == [fit.reliability(1000).lower, 1]
    assert result.provenance.methods == {"distribution": "weibull", "fit": "mle", "bounds": "calibrated"}
    assert (result.provenance.seed, result.provenance.replicates) == (1, 300)


def test_calibrated_bounds_come_with_the_histograms_of_a_plain_bootstrap():
    shape, scale = shown = result_of().bootstrap
    assert shown == result_of(bounds="percentile", replicates=figures.SHOWN_RESAMPLES).bootstrap
    assert (shape.parameter, scale.parameter) == ("shape", "scale")
    assert sum(shape.shares) == pytest.approx(0.99, abs=0.002)
    assert np.median(shape.sample) == pytest.approx(2.876, rel=0.1)
    assert not result_of(DATA["one failure"]).bootstrap


def test_the_valves_need_no_shard():
    assert not KIND.split(parse_job(job(replicates=10_000)), Environment()).shards


def test_replicates_are_sharded_unless_they_cost_less_to_fit_than_to_store():
    def shards(rows, bounds):
        return KIND.split(parse_job(job(rows, bounds=bounds, replicates=10_000_000)), Environment()).shards

    many = [{"time": time, "status": "failure"} for time in range(1, 101)]
    assert not shards(rows_of(VALVES), "percentile")
    assert len(shards(rows_of(VALVES), "calibrated")) > 10
    assert len(shards(many, "percentile")) > 10


@pytest.mark.parametrize("fields", [{}, {"bounds": "bca"}, {"replicates": None, "precision": 0.05}], ids=str)
def test_shards_change_nothing(monkeypatch, fields):
    request = (
        job(rows_of(VALVES, mode=["seal", "stem"]), compare=["weibull", "weibull3"], compare_replicates=40) | fields
    )
    whole = run_job(request, processes=1).result
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 1e-5)
    monkeypatch.setattr(study, "STORING_SECONDS", 0)
    assert len(KIND.split(parse_job(request), Environment()).shards) > 10
    assert run_job(request, processes=1).result == whole
    assert whole.combined and len(whole.comparison) == 2


def test_a_job_without_simulation_records_no_seed():
    first, second = (result_of(bounds="fisher", seed=None) for _ in range(2))
    assert first == second


DATA = {
    "right-censored": rows_of(VALVES),
    "inspected": rows_of(TURBINE_CRACKS),
    "late entry": rows_of(VALVES, entry=[0, 450]),
    "one failure": [{"time": 5, "status": "failure"}, {"time": 9, "status": "suspension", "count": 10**6}],
    "no failure": [{"time": 9, "status": "suspension"}],
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", DATA)
def test_every_combination_is_answered_or_refused_with_a_cause(name):
    sides, answered = itertools.cycle(["two", "lower", "two", "upper", "two"]), 0
    for distribution, fit, bounds in itertools.product(*map(get_args, (Distribution, FitMethod, BoundsMethod))):
        side = next(sides)
        try:
            result = result_of(
                DATA[name], distribution=distribution, fit=fit, bounds=bounds, sides=side, replicates=40, times=[800]
            )
        except InputError as error:
            assert error.code in ("unsupported_combination", "no_finite_estimate")
            continue
        answered += 1
        assert (result.bounds != bounds) == ("bounds_fallback" in codes(result))
        lower, upper = result.reliability[0].lower, result.reliability[0].upper
        assert (lower is None, upper is None) == (side == "upper", side == "lower")
        assert 0 <= (lower or 0) <= (1 if upper is None else upper) <= 1
        for edge in filter(None, (result.band.lower, result.band.upper)):
            assert (np.diff(edge) <= 1e-9).all()
        assert present(KIND.result.model_validate(json.loads(result.model_dump_json()))).conclusion
    assert answered >= 6


def test_modes_are_fitted_when_the_data_name_them():
    rows = rows_of(VALVES, mode=["seal", "stem"])
    assert [mode.mode for mode in result_of(rows).modes] == ["seal", "stem"]
    assert not result_of(rows, by_mode=False).modes
    assert "modes_not_fitted" in codes(result_of(rows_of(TURBINE_CRACKS, mode=["a", "b"])))
    lone = result_of(rows_of(VALVES, mode=["seal"] * 15 + ["stem"]))
    assert lone.combined is None and "mode_not_fitted" in codes(lone)


def test_a_comparison_speaks_up_against_the_chosen_model():
    result = result_of(distribution="exponential", compare=["weibull", "exponential"], compare_replicates=200)
    assert {"poor_fit", "better_model"} <= codes(result)


def test_a_bad_time_is_refused_with_its_row():
    with pytest.raises(InputError) as refusal:
        KIND.check(parse_job(job([{"time": 3, "status": "failure"}, {"time": 0, "status": "failure"}])), Environment())
    assert refusal.value.row == 2


@pytest.mark.parametrize(
    ("fields", "limits", "code"),
    [
        ({"replicates": 10**9}, {}, "limit_replicates"),
        ({"replicates": None}, {"work": 1000}, "limit_work"),
        ({"replicates": 10**7, "times": list(range(500, 600))}, {}, "too_many_replicates"),
    ],
)
def test_too_much_work_is_refused_before_it_starts(fields, limits, code):
    with pytest.raises(InputError) as refusal:
        KIND.split(parse_job(job(**fields)), Environment(Limits(**limits)))
    assert refusal.value.code == code


@pytest.mark.parametrize("example", KIND.examples, ids=lambda example: example.title)
def test_each_example_is_shown_and_drawn(example):
    view = present(run_job(dict(example.job) | {"replicates": 300, "compare_replicates": 20}, processes=1).result)
    assert "B10" in view.conclusion
    assert b"Reliability" in render(view.plots, "svg")


def test_a_modes_name_stays_text_in_a_plot():
    view = present(result_of(rows_of(VALVES, mode=["_$x$", "<b>"])))
    drawn = render([plot for plot in view.plots if plot.name == "modes"], "svg").decode()
    assert "_$x$" in drawn and "&lt;b&gt;" in drawn
