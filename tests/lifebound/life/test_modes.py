import math

import numpy as np
import pytest

from lifebound import InputError, LifeData, fit_life, fit_modes


def two_modes(random, size=60):
    seal, wear, end = 6 * random.weibull(0.8, size), random.weibull(4, size), random.uniform(0.5, 2, size)
    time = np.minimum.reduce([seal, wear, end])
    return LifeData.from_columns(time=time, failed=time < end, mode=np.where(time == seal, "seal", "wear").tolist())


def test_each_mode_takes_the_others_for_suspensions():
    data = two_modes(np.random.default_rng(1))
    fits = fit_modes(data, bounds="likelihood_ratio")
    own = data.mode == data.modes.index("wear")
    alone = fit_life(LifeData(data.lower[own], data.lower[~own]), bounds="likelihood_ratio")
    assert fits["wear"].fit.parameters == alone.parameters
    product = math.prod(each.fit.reliability(0.7).estimate for each in fits.modes)
    assert fits.combined.reliability(0.7).estimate == pytest.approx(product)


def test_a_combined_b_life_is_where_the_band_crosses_its_share():
    combined = fit_modes(two_modes(np.random.default_rng(2)), replicates=500, seed=1).combined
    life = combined.b_life(0.2)
    reached = [getattr(combined.reliability(getattr(life, side)), side) for side in ("estimate", "lower", "upper")]
    assert reached == pytest.approx([0.8] * 3)


def test_exponential_modes_combine_into_the_pooled_mean():
    data = two_modes(np.random.default_rng(3))
    combined = fit_modes(data, distribution="exponential", bounds="fisher").combined
    assert combined.mean_life.estimate == pytest.approx(data.lower.sum() / data.failure_count, rel=1e-6)


def test_combined_bounds_hold_their_confidence():
    random, truth, held = np.random.default_rng(4), math.exp(-((0.6 / 6) ** 0.8) - 0.6**4), 0
    for _ in range(300):
        bounds = fit_modes(two_modes(random), bounds="likelihood_ratio", b_lives=()).combined.reliability(0.6)
        held += bounds.lower <= truth <= bounds.upper
    assert 0.86 <= held / 300 <= 0.95


def test_a_mode_with_no_fit_spoils_only_the_combination():
    data = LifeData.from_columns(time=[1, 2, 4, 9], mode=["a", "a", "a", "b"])
    fits = fit_modes(data, bounds="fisher")
    assert fits["a"].fit and fits["b"].problem.code == "no_finite_estimate"
    assert fits.combined is None


def test_modes_are_not_split_on_inspection_data():
    with pytest.raises(InputError, match="interval"):
        fit_modes(LifeData.from_columns(lower=[0, 5], upper=[5, 9], mode=["a", "b"]))


def test_a_single_exponential_mode_keeps_its_own_bounds_on_the_mean_life():
    data = LifeData.from_columns(time=[90, 400, 1300, 1500, 1700], mode=["seal"] * 5)
    fits = fit_modes(data, distribution="exponential", bounds="likelihood_ratio")
    combined, own = fits.combined.mean_life, fits["seal"].fit.mean_life
    assert (combined.lower, combined.upper) == pytest.approx((own.lower, own.upper), rel=1e-4)
