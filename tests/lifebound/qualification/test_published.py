"""Against Font, Garel, d'Estampes and Saint Pierre (2002), Rapport d'expertise de la procédure de qualification des
équipements ILS: both of its tables, and the example worked in its section 5.1."""

import pytest

from lifebound import wald_plan
from tests.lifebound.qualification.simulation import LOCALIZER, TEN_TEN

TEN = [98.77, 97.41, 96.19, 95.16, 94.3, 93.58, 92.98, 92.48, 92.07, 91.73]
CONFIDENCES = [
    (4000, 0.1, 0, TEN),
    (4000, 0.2, 0, [95.06, 91.35, 88.66, 86.68, 85.18, 84.04, 83.16, 82.48, 81.92, 80.22]),
    (4000, 0.3, 0, [88.89, 82.79, 78.99, 76.44, 74.66, 73.4, 70.39, 65.4]),
    (4000, 0.4, 0, [80.25, 72.24, 67.84, 65.13, 61.04, 54.06]),
    (4000, 0.4, 8760, [88.81, 77.99, 72.82, 69.73, 65.12, 57.26]),
    (2000, 0.1, 0, TEN),
    (2000, 0.2, 8760, [98.75, 93.34, 90.36, 88.24, 86.66, 85.46, 84.55, 83.84, 83.26, 81.5]),
    (2000, 0.3, 8760, [98.75, 93.26, 86.6, 83.2, 80.99, 79.45, 75.85, 69.91]),
    (2000, 0.4, 8760, [98.75, 93.26, 81.42, 77.13, 71.17, 61.33]),
]


def confidences(plan):
    return [100 * row.confidence_above_target for row in plan.rows()[:-1]]


@pytest.mark.parametrize(("target", "consumer_risk", "min_time", "published"), CONFIDENCES)
def test_confidence_above_target_matches_tables_1_and_2(target, consumer_risk, min_time, published):
    plan = wald_plan(**TEN_TEN | {"target_mtbf": target, "consumer_risk": consumer_risk}, min_time=min_time)
    assert confidences(plan)[:10] == pytest.approx(published, abs=0.006)


def test_amended_plan_matches_table_1():
    assert confidences(LOCALIZER) == pytest.approx(
        [88.81, 77.99, 72.82, 69.73, 67.79, 66.54, 65.73, 65.22, 63.9], abs=0.006
    )
    assert [time / 4000 for time in LOCALIZER.accept_times] == pytest.approx(
        [2.19, 3.0082, 4.3944, 5.7807, 7.167, 8.5533, 9.9396, 11.3259, 11.3375], abs=1e-4
    )


def test_stages_match_the_worked_example():
    plan = wald_plan(**TEN_TEN | {"consumer_risk": 0.4}, min_time=8760)
    stages = plan.stages(4000)
    # The paper also lists 5.3096, where the rejection line reaches six failures. Six reject at any time.
    assert [stage.time / 4000 for stage in stages] == pytest.approx(
        [1.1507, 2.19, 2.537, 3.0082, 3.9233, 4.3945, 5.7808, 6.3038], abs=1e-4
    )
    assert plan.continuing(true_mtbf=4000, time=stages[0].time) == pytest.approx(
        {0: 0.3164, 1: 0.3641, 2: 0.2095}, abs=5e-5
    )
    assert stages[1].accept_probability == pytest.approx(0.1119, abs=5e-5)
