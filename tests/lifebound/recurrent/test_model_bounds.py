import numpy as np
import pytest
from scipy import optimize, stats

from lifebound import InputError, fit_recurrent
from lifebound.recurrent.analysis import RecurrentAnalysis
from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.likelihood import Coordinates, log_likelihood
from lifebound.recurrent.options import RecurrentOptions
from lifebound.recurrent.simulation import mean_failures
from lifebound.recurrent.virtual_age import best_fit, fit_at
from tests.lifebound.recurrent.fleets import CAR, failure_ages, record, simulated

FALL = stats.norm.ppf(0.95) ** 2 / 2


def car(**options):
    return fit_recurrent(failures=[CAR], ends=[CAR[-1]], **{"bounds": "likelihood_ratio"} | options)


@pytest.mark.parametrize("model", ["power_law", "kijima1", "kijima2"])
def test_the_derivatives_are_those_of_the_likelihood(model):
    gaps = Gaps.of(simulated(np.random.default_rng(1), 3, 4, shape=2, age_kept=0.4), model)
    sample = Coordinates.around(gaps, best_fit(gaps)).model().sample
    point = np.array([0.3, 1.7, -0.4][: 2 if model == "power_law" else 3])

    def at(point):
        gradient, hessian = np.zeros(len(point)), np.zeros((len(point), len(point)))
        return log_likelihood(sample, point, gradient, hessian), gradient, hessian

    _, gradient, hessian = at(point)
    assert gradient == pytest.approx(optimize.approx_fprime(point, lambda each: at(each)[0]), abs=1e-4)
    assert hessian == pytest.approx(np.tril(optimize.approx_fprime(point, lambda each: at(each)[1])), abs=1e-4)


def test_calibration_gives_crows_exact_bounds_on_the_shape():
    """When the record stops at its nth failure, 2n·shape/estimate is chi-square with 2n − 2 degrees of freedom."""
    ages = CAR[:6]
    shape = fit_recurrent(failures=[ages], ends=[ages[-1]], model="power_law", replicates=20_000, seed=1).shape
    exact = shape.estimate * stats.chi2.ppf([0.05, 0.95], 10) / 12
    assert abs(shape.lower - exact[0]) < 4 * shape.lower_error < 0.06 * exact[0]
    assert abs(shape.upper - exact[1]) < 4 * shape.upper_error < 0.06 * exact[1]


def test_the_bounds_on_age_kept_are_where_its_profile_has_fallen():
    fit, gaps = car(model="kijima2"), Gaps.of(record([CAR], [CAR[-1]]), "kijima2")
    for bound in (fit.age_kept.lower, fit.age_kept.upper):
        assert fit.log_likelihood - fit_at(gaps, bound).log_likelihood == pytest.approx(FALL, abs=1e-3)


@pytest.mark.parametrize("model", ["kijima1", "kijima2"])
def test_kijimas_mean_is_that_of_plain_simulation(model):
    rng = np.random.default_rng(1)
    counts = [len(failure_ages(rng, 4, shape=2.5, age_kept=0.4, model=model)) for _ in range(5000)]
    mean = mean_failures(np.array([4.0]), 2.5, 0.4, second_type=model == "kijima2", paths=4096, most=1000)[0]
    assert mean == pytest.approx(np.mean(counts), abs=4 * stats.sem(counts))


def test_the_bounds_on_kijimas_mean_are_its_extremes_over_the_likelihood_region():
    fit, gaps = car(model="kijima2", times=[1000]), Gaps.of(record([CAR], [CAR[-1]]), "kijima2")
    means = []
    for kept in np.linspace(fit.age_kept.lower, fit.age_kept.upper, 14):
        before = gaps.virtual_age(kept)[:, None]
        after, scales = before + gaps.length[:, None], np.geomspace(80, 450, 800)
        for shape in np.linspace(1.5, 6, 19):
            law = stats.weibull_min(shape, scale=scales)
            inside = scales[(law.logpdf(after) - law.logsf(before)).sum(axis=0) >= fit.log_likelihood - FALL]
            if len(inside):
                means += [*mean_failures(1000 / inside[[0, -1]], shape, kept, second_type=True, paths=512, most=999)]
    assert (fit.mean_failures[0].lower, fit.mean_failures[0].upper) == pytest.approx((min(means), max(means)), rel=0.02)


@pytest.mark.parametrize("model", ["power_law", "kijima2"])
def test_a_planned_replacement_starts_a_new_life(model):
    first, second = CAR[:9], np.array(CAR[9:]) - 900
    options = {"model": model, "bounds": "likelihood_ratio", "times": [500]}
    replaced = fit_recurrent(failures=[CAR], ends=[1500], replacements=[[900]], **options)
    apart = fit_recurrent(failures=[first, second], ends=[900, 600], **options)
    assert (replaced.shape, replaced.mean_failures) == (apart.shape, apart.mean_failures)


def test_type_two_refuses_assets_whose_earlier_repairs_are_unknown_and_type_one_says_what_it_left_out():
    late = {"failures": [CAR[2:]], "entries": [300], "ends": [1500], "bounds": "likelihood_ratio"}
    with pytest.raises(InputError, match="observed from new"):
        fit_recurrent(model="kijima2", **late)
    fit = fit_recurrent(model="kijima1", **late)
    assert fit.failures == 15
    assert "1 of 16 failures" in next(each.message for each in fit.warnings if each.code == "late_entry")


def test_unequal_assets_widen_the_bounds_to_students():
    rng = np.random.default_rng(1)
    counts = rng.poisson(40 * rng.gamma(4, 0.25, 40))
    fit = fit_recurrent(failures=[rng.random(count) for count in counts], ends=[1] * 40, model="power_law", times=[1])
    mean = fit.mean_failures[0]
    student = stats.t.ppf(0.95, 39) * stats.sem(counts)
    assert mean.estimate - mean.lower == pytest.approx(student, rel=0.05)
    assert student < mean.upper - mean.estimate < 1.3 * student
    assert [warning.code for warning in fit.warnings] == ["assets_differ"]


def test_a_wave_of_failures_is_not_taken_for_a_power_law():
    ages = np.random.default_rng(1).beta(6, 6, 80)
    assert fit_recurrent(failures=[ages], ends=[1], model="power_law", seed=1).warnings[0].code == "model_misfit"


def test_replicates_give_the_same_bounds_however_they_are_cut():
    analysis = RecurrentAnalysis(record([CAR], [1500]), RecurrentOptions(model="kijima1", replicates=200, seed=3))
    assert analysis.finish([analysis.run(0, 37), analysis.run(37, 200)], 0) == analysis.complete(0)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_time_changes_nothing(unit):
    fit = fit_recurrent(failures=[np.array(CAR) * unit], ends=[1500 * unit], model="kijima2", bounds="likelihood_ratio")
    plain = fit_recurrent(failures=[CAR], ends=[1500], model="kijima2", bounds="likelihood_ratio")
    assert (fit.age_kept.upper, fit.scale.lower / unit) == pytest.approx(
        (plain.age_kept.upper, plain.scale.lower), 1e-4
    )


def test_a_fit_to_an_unlike_part_of_the_record_is_refused():
    """Only the new assets can be used, and the old ones fail ten times as often."""
    rng = np.random.default_rng(1)
    failures = [*rng.uniform(0, 10, (8, 2)), *rng.uniform(2, 10, (30, 16))]
    with pytest.raises(InputError, match="only 16 of the 496 failures"):
        fit_recurrent(failures=failures, entries=[0] * 8 + [2] * 30, ends=[10] * 38, model="kijima2", replicates=40)
