import numpy as np
import pytest
from scipy import stats

from lifebound import InputError, LifeData, compare_groups
from lifebound.regression.log_rank import log_rank
from lifebound.regression.rows import Rows, rows_of
from lifebound.regression.splits import FALSE_ALARMS, clear_splits
from tests.lifebound.regression.oracles import greatest, log_likelihood

A = LifeData([410, 520, 660, 800, 890], [700, 1000])
B = LifeData([900, 1150, 1400, 1460], [300, 1500, 1500])


def compared(groups, **options):
    return compare_groups(groups, **{"bounds": "likelihood_ratio"} | options)


def table_of(data):
    return {name: getattr(data, name) for name in ("lower", "upper", "entry", "count")}


def test_the_three_fits_and_the_log_rank_test_agree_with_scipy():
    result = compared({"B": B, "A": A})
    samples = [
        stats.CensoredData.right_censored(np.repeat(each.lower, each.count), np.repeat(~each.failed, each.count))
        for each in (A, B)
    ]
    assert result.log_rank.statistic == pytest.approx(stats.logrank(*samples).statistic ** 2)

    def best(places):
        def total(p):
            return sum(log_likelihood(table_of(each), p[i], np.exp(p[j]), "weibull") for each, (i, j) in places)

        return pytest.approx(greatest(total, [7, 7, -1, -1]), abs=1e-5)

    fits = result.log_likelihoods
    assert fits.pooled == best([(A, (0, 2)), (B, (0, 2))])
    assert fits.common_shape == best([(A, (0, 2)), (B, (1, 2))])
    assert fits.separate == best([(A, (0, 2)), (B, (1, 3))])
    (pair,), (first, second) = result.pairs, result.groups
    assert (pair.first, pair.second, pair.finding) == ("A", "B", "longer")
    assert pair.life_ratio.estimate == pytest.approx(second.b_lives[0].estimate / first.b_lives[0].estimate)


def test_the_log_rank_test_counts_late_entries_only_once_they_enter():
    """By hand: at age 1 only A is at risk. At 3 one unit of A and two of B are, and A fails; at 4, only B is."""
    rows = Rows.of_groups([LifeData([1, 3]), LifeData.from_columns(time=[4, 5], failed=[1, 0], entry=[2, 2])])
    test = log_rank(rows)
    assert test.expected == pytest.approx((4 / 3, 5 / 3))
    assert test.statistic == pytest.approx((2 / 3) ** 2 / (2 / 9))
    assert log_rank(Rows.of_groups([LifeData(intervals=[(0, 2)]), LifeData(intervals=[(1, 3)])])) is None


def test_all_pairs_together_are_tukeys_on_complete_lognormal_lives():
    logs = np.random.default_rng(1).normal(size=(4, 3))
    groups = {name: LifeData(np.exp(each)) for name, each in zip("ABCD", logs, strict=True)}
    result = compare_groups(groups, distribution="lognormal", common_shape=True, b_lives=[], replicates=6000, seed=1)
    half = stats.studentized_range.ppf(0.9, 4, 8) * np.sqrt(logs.var(axis=1, ddof=1).mean() / 3)
    reaches = np.log([[each.life_ratio.upper, each.life_ratio.lower] for each in result.pairs])
    assert -np.diff(reaches).ravel() / 2 == pytest.approx([half] * 6, rel=0.06)
    ratio = compared(groups, distribution="lognormal", common_shape=True, bounds="fisher").pairs[0].life_ratio
    assert np.log(ratio.upper / ratio.estimate) == pytest.approx(3.240 * np.sqrt(logs.var(axis=1).mean() / 3), rel=1e-3)


def test_a_group_with_no_failure_gets_the_exact_exponential_bounds():
    """Given 5 failures in all, the chance that none is B's is that of a binomial count."""
    result = compared({"A": A, "B": LifeData(suspensions=[2000] * 3)}, distribution="exponential", times=[500])
    ratio, (_, b) = result.pairs[0].life_ratio, result.groups
    assert (ratio.estimate, ratio.upper) == (None, None)
    assert (4980 / (4980 + 6000 / ratio.lower)) ** 5 == pytest.approx(0.05)
    mean = 2 * 6000 / stats.chi2.ppf(0.95, 2)
    assert b.b_lives[0].lower == pytest.approx(-np.log(0.9) * mean)
    assert b.reliability[0].lower == pytest.approx(np.exp(-500 / mean))
    turned = compared({"C": A, "B": LifeData(suspensions=[2000] * 3)}, distribution="exponential").pairs[0]
    assert (turned.life_ratio.upper, turned.finding) == (pytest.approx(1 / ratio.lower), "shorter")


def test_a_group_that_had_all_failed_at_its_first_inspection_gets_an_upper_bound():
    ratio = compared({"A": A, "B": LifeData(intervals=[(0, 100)] * 4)}).pairs[0].life_ratio
    assert ratio.lower is None and ratio.upper < 0.2


def test_crossing_curves_are_compared_at_each_b_life():
    shares = (np.arange(25) + 0.5) / 25
    flat, steep = (LifeData(stats.weibull_min.ppf(shares, shape, scale=1000)) for shape in (1, 4))
    result = compared({"flat": flat, "steep": steep}, b_lives=[0.1, 0.9])
    (pair,) = result.pairs
    early, late = pair.b_life_ratios
    assert result.shapes_differ and pair.finding == "depends_on_age"
    assert early.lower > 1 > late.upper and pair.crossing_age == pytest.approx(1000, rel=0.02)
    z = stats.gumbel_l.ppf(0.1)

    def held(p):
        lives = ((flat, p[0], np.exp(p[1])), (steep, p[0] + np.log(early.lower), np.exp(p[2])))
        return sum(log_likelihood(table_of(each), b10 - z * sigma, sigma, "weibull") for each, b10, sigma in lives)

    edge = result.log_likelihoods.separate - stats.norm.ppf(0.95) ** 2 / 2
    assert greatest(held, [5, 0, -1.4]) == pytest.approx(edge, abs=1e-3)
    forced = compared({"flat": flat, "steep": steep}, common_shape=True)
    assert not forced.pairs[0].b_life_ratios and forced.warnings[0].code == "shapes_differ"


@pytest.mark.parametrize(
    ("groups", "code"),
    [
        ({"A": A}, "too_few_groups"),
        (dict.fromkeys(range(21), A), "too_many_groups"),
        ({"A": LifeData(suspensions=[5]), "B": LifeData(suspensions=[9])}, "no_finite_estimate"),
        ({"A": LifeData([5]), "B": LifeData([9])}, "no_finite_estimate"),
    ],
)
def test_what_cannot_be_compared_is_refused(groups, code):
    with pytest.raises(InputError) as caught:
        compare_groups(groups)
    assert caught.value.code == code


def test_many_idle_columns_raise_few_alarms_and_hide_no_real_one():
    generator, alarms = np.random.default_rng(1), 0
    for _ in range(100):
        life = generator.weibull(2, 40)
        columns = {str(name): generator.choice(3, 40, p=[0.6, 0.35, 0.05]) for name in range(10)}
        alarms += bool(clear_splits(rows_of({"time": np.minimum(life, 1), "failed": life < 1}), columns))
    assert alarms <= 300 * FALSE_ALARMS
    columns["real"] = np.arange(40) % 2
    (found,) = clear_splits(rows_of({"time": life * 4.0 ** columns["real"], "failed": [1] * 40}), columns)
    assert (found.column, found.shortest, found.longest) == ("real", 0, 1)
