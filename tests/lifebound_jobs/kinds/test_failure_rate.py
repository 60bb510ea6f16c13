import pytest

from lifebound.errors import InputError
from lifebound_jobs.kinds.failure_rate import KIND
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job

PUMPS, PRIOR, SERIES = (example.job for example in KIND.examples)


def result_of(job, **changes):
    return run_job({**job, **changes}).result


def test_a_prior_gives_each_laws_survival():
    result = result_of(PRIOR)
    _, middle, late = result.survival
    assert (middle.gamma, middle.truncated_normal) == pytest.approx((1.5**-4, 0.192099681))
    assert (late.normal, result.normal_valid_until) == (None, pytest.approx(40_000))
    assert [warning.code for warning in result.warnings] == ["normal_law_invalid"]


def test_counts_give_the_law_its_curves_and_the_bad_actors():
    result = result_of(PUMPS, times=[1])
    assert (result.gamma.shape, result.gamma.rate) == pytest.approx((0.822269, 1.258954), rel=1e-5)
    assert result.survival[0].gamma == pytest.approx((1 + 1 / 1.258954) ** -0.822269, rel=1e-5)
    assert present(result).conclusion.endswith("more often than that: Pump 10, Pump 6, Pump 9.")


def test_components_multiply():
    parts = [
        result_of(PRIOR, prior={"mean": part["mean"], "sd": part["sd"]}, times=[8760]) for part in SERIES["components"]
    ]
    supply, board, relay = (part.survival[0].gamma for part in parts)
    assert result_of(SERIES).survival[0].gamma == pytest.approx(supply * board * relay**6)


def test_a_history_and_a_life_table_are_added_up_by_asset():
    events = [("a", "01", "installed"), ("a", "03", "failure"), ("a", "07", "failure"), ("b", "06", "installed")]
    rows = [{"asset": asset, "date": f"2024-01-{day}", "event": event} for asset, day, event in events]
    history = {"data": {"rows": rows}, "history": {"observed_until": "2024-01-11"}, "unit": "days"}
    lives = [("a", 2, "failure"), ("a", 4, "failure"), ("a", 4, "suspension"), ("b", 5, "suspension")]
    table = {"data": {"rows": [{"asset": asset, "time": time, "status": status} for asset, time, status in lives]}}
    for data in (history, table):
        assets = result_of({"kind": "failure_rate"}, **data).assets
        assert [(each.asset, each.failures, each.exposure) for each in assets] == [("a", 2, 10), ("b", 0, 5)]


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (SERIES, "Power supply brings 47.1%"),
        ({**PRIOR, "prior": {"mean": 1, "sd": 0}, "times": []}, "36.8% of the units"),
        ({**PUMPS, "data": {"rows": [{"asset": "$x$", "failures": 0, "exposure": 2}]}}, "No asset has failed"),
    ],
)
def test_the_view_concludes_and_draws(job, words):
    view = present(result_of(job))
    assert words in view.conclusion
    assert b"</svg>" in render(view.plots, "svg")


@pytest.mark.parametrize(
    ("job", "field"),
    [
        ({"kind": "failure_rate", "times": [1]}, "prior"),
        ({**PRIOR, "prior": {"mean": -1, "sd": 1}}, "prior.mean"),
        ({**SERIES, "prior": PRIOR["prior"]}, "components"),
        ({**PUMPS, "prior": {"mean": 1, "sd": 0}}, "prior.sd"),
    ],
)
def test_refusals_name_the_field(job, field):
    with pytest.raises(InputError) as refusal:
        run_job(job)
    assert refusal.value.field == field
