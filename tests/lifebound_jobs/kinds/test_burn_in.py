import pytest

from lifebound.errors import InputError
from lifebound_jobs.kinds import burn_in
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import render
from lifebound_jobs.runner import run_job

POINTS, CIRCUITS = (example.job for example in burn_in.KIND.examples)


def test_points_may_be_typed_in_or_be_a_table():
    typed, table = run_job(POINTS).result, run_job({"kind": "burn_in", "data": {"rows": POINTS["points"]}}).result
    assert typed.delta.estimate == table.delta.estimate == pytest.approx(0.019905, abs=1e-6)
    assert "cannot choose" in present(typed).conclusion


def test_the_result_does_not_depend_on_the_shards(monkeypatch):
    job, counts = {**CIRCUITS, "replicates": 100}, []
    whole = run_job(job).result
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 0.003)
    assert run_job(job, processes=1, progress=lambda _, total: counts.append(total)).result == whole
    assert counts[0] > 3


def test_a_mission_is_answered_from_the_limited_fit_and_drawn():
    result = run_job({**CIRCUITS, "replicates": 50}).result
    # Meeker (1987) publishes this fit.
    assert result.burn_in.parameters["fraction"] == pytest.approx(0.00674, abs=1e-5)
    assert result.burn_in.time.lower < result.burn_in.time.estimate < result.burn_in.time.upper
    view = present(result)
    assert view.conclusion.startswith("A burn-in of 103.5")
    assert b"Shortest burn-in" in render(view.plots, "svg")


def test_a_mission_that_cannot_be_fitted_leaves_delta():
    mission = CIRCUITS["mission"] | {"distribution": "weibull3"}
    result = run_job({**CIRCUITS, "replicates": 50, "mission": mission}).result
    assert (result.burn_in, result.warnings[-1].code) == (None, "no_finite_estimate")
    assert result.delta.estimate > 0


@pytest.mark.parametrize(
    ("job", "code"),
    [
        ({"kind": "burn_in"}, "invalid_value"),
        ({**CIRCUITS, "data": {"rows": CIRCUITS["data"]["rows"][-3:]}}, "no_finite_estimate"),
        ({**CIRCUITS, "replicates": 10**9}, "limit_replicates"),
    ],
)
def test_refusals(job, code):
    with pytest.raises(InputError) as refusal:
        run_job(job)
    assert refusal.value.code == code
