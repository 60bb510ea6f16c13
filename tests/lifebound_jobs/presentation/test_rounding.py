import numpy as np
import pytest

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.presentation.bounded import bounds_text, estimates_table, with_bounds
from lifebound_jobs.presentation.formats import number, percent


@pytest.mark.parametrize(
    ("lower", "estimate", "upper", "text", "expected"),
    [
        (129.7, 213.4, 371.2, number, "129 to 380"),
        (999.531, 1000.1, 1000.712, number, "999.5 to 1,000.8"),
        (0.5277, 30.0, 5432.1, number, "0.52 to 5,500"),
        (1.0042, 2.0, 3.91, number, "1.004 to 4.0"),
        (1099.9, 4000.0, None, number, "at least 1,090"),
        (2171.5, None, None, number, "at least 2,170"),
        (123, 200.0, 456, number, "123 to 456"),
        (-0.4411, 0.0, 0.1 + 0.2, number, "-0.45 to 0.30"),
        (1.239e-5, 3e-5, 7.01e-5, number, "1.23e-05 to 7.1e-05"),
        (0.8179, 0.95, 0.999931, percent, "81% to 99.994%"),
    ],
)
def test_bounds_worked_by_hand(lower, estimate, upper, text, expected):
    assert bounds_text(Estimate(estimate=estimate, lower=lower, upper=upper), text) == expected


def test_the_printed_interval_holds_the_true_one_and_is_little_wider():
    random = np.random.default_rng(1)
    for _ in range(2000):
        lower = float(random.choice([-1, 1]) * 10 ** random.uniform(-12, 12))
        upper = lower + abs(lower) * float(10 ** random.uniform(-6, 4))
        printed = bounds_text(Estimate(estimate=None, lower=lower, upper=upper))
        low, high = (float(each.replace(",", "")) for each in printed.split(" to "))
        assert low <= lower + 1e-11 * abs(lower) and upper - 1e-11 * abs(upper) <= high
        assert high - low <= 1.2 * (upper - lower)
        assert (low, high) == pytest.approx((lower, upper), rel=0.05, abs=0)


def test_a_table_prints_the_bounds_of_the_sentence_and_keeps_every_digit_for_export():
    life = Estimate(estimate=213.44, lower=129.7, upper=371.2)
    table = estimates_table([("B10", life), ("Spares", 7)], 0.9)
    assert with_bounds(life) == "213.4 (129 to 380)"
    assert table.texts() == [["B10", "213.4", "129", "380"], ["Spares", "7", "–", "–"]]
    assert table.rows[0] == ("B10", 213.44, 129.7, 371.2)
