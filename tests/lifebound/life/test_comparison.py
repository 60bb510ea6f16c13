import numpy as np
import pytest
from scipy import stats

from lifebound import LifeData, compare_models
from tests.lifebound.life.published import ALLOY, CIRCUITS, TURBINE_CRACKS, VALVES


def by_name(data, **options):
    return {each.distribution: each for each in compare_models(data, seed=1, **options).candidates}


def test_aicc_and_its_weights():
    found = by_name(VALVES, replicates=20)
    assert found["weibull"].aicc == pytest.approx(2 * 86.7047319 + 4 + 12 / 13)
    assert [each.aicc for each in found.values()] == sorted(each.aicc for each in found.values())
    assert sum(each.weight for each in found.values()) == pytest.approx(1)
    assert found["exponential"].weight / found["weibull"].weight == pytest.approx(
        np.exp((found["weibull"].aicc - found["exponential"].aicc) / 2)
    )


@pytest.mark.parametrize(("data", "best"), [(ALLOY, "weibull3"), (CIRCUITS, "weibull_limited")])
def test_the_published_model_wins_and_the_plain_weibull_is_rejected(data, best):
    found = by_name(data, distributions=["weibull", best], replicates=100)
    assert next(iter(found)) == best
    assert found["weibull"].p_value < 0.05 < found[best].p_value


def test_one_model_that_fails_does_not_abort_the_rest():
    found = by_name(LifeData([500, 600, 700, 800]), replicates=20)
    assert found["weibull3"].problem.code == "no_finite_estimate"
    assert found["weibull"].aicc and found["weibull"].p_value


def test_inspection_data_are_tested_by_their_deviance():
    weibull = by_name(TURBINE_CRACKS, distributions=["weibull"], replicates=400)["weibull"]
    assert weibull.p_value == pytest.approx(stats.chi2.sf(weibull.statistic, 8 - 2), abs=0.06)


def test_inspections_on_different_schedules_are_ranked_but_not_tested():
    found = by_name(LifeData(intervals=[(0, 5), (3, 8), (6, 20), (9, 11)], suspensions=[15]), replicates=20)
    assert found["weibull"].aicc and found["weibull"].problem.code == "fit_not_tested"


@pytest.mark.parametrize("design", ["staggered", "late entry", "stopped at a failure"])
def test_p_values_are_uniform_when_the_law_is_right(design):
    random, p_values = np.random.default_rng(5), []
    for seed in range(50):
        entry = random.uniform(0, 1, 25) * (design == "late entry")
        lives = np.sqrt(entry**2 + random.exponential(size=25))
        ends = np.sort(lives)[14] if design == "stopped at a failure" else entry + random.uniform(0.3, 2, 25)
        data = LifeData.from_columns(time=np.minimum(lives, ends), failed=lives <= ends, entry=entry)
        p_values += [compare_models(data, distributions=["weibull"], replicates=39, seed=seed).candidates[0].p_value]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
