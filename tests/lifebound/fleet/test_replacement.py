import math

import pytest
from scipy import integrate, optimize

from lifebound.distributions.registry import distribution
from lifebound.fleet.replacement import cheapest_age
from lifebound.life.law import Law


@pytest.mark.parametrize(
    ("law", "failure_cost"),
    [
        (Law(math.log(1000), 2.5), 5),
        (Law(-40, 1.3), 1e4),
        (Law(0, 40), 2),
        (Law(2, 3, distribution=distribution("lognormal")), 10),
    ],
)
def test_the_age_matches_scipys_minimum(law, failure_cost):
    def cost_rate(scales):
        uptime = law.scale * integrate.quad(lambda x: law.survival(x * law.scale), 0, scales)[0]
        return (1 + (failure_cost - 1) * law.failed_by(scales * law.scale)) / uptime

    best = optimize.minimize_scalar(cost_rate, bounds=(1e-6, 1), options={"xatol": 1e-10})
    found = cheapest_age(law, preventive_cost=1, failure_cost=failure_cost)
    assert found.age / law.scale == pytest.approx(best.x, rel=1e-4)
    assert found.saving == pytest.approx(1 - best.fun * law.mean() / failure_cost, rel=1e-5)


def test_a_failure_free_period_is_used_up_and_no_more():
    found = cheapest_age(Law(math.log(100), 0.8, threshold=500), preventive_cost=1, failure_cost=10)
    assert (found.age, found.cost_rate) == pytest.approx((500, 1 / 500), rel=1e-6)


@pytest.mark.parametrize(
    ("law", "failure_cost"),
    [(Law(0, 1), 100), (Law(0, 0.5), 100), (Law(0, 3), 1), (Law(0, 1.01), 2), (Law(0, 3, fraction=0.2), 100)],
)
def test_where_nothing_is_saved_there_is_no_age(law, failure_cost):
    found = cheapest_age(law, preventive_cost=1, failure_cost=failure_cost)
    assert (found.age, found.saving) == (None, 0)
