"""What a life result tells of its own data: contours, hazard, rows, and the value that swings the answer."""

import re

import numpy as np
import pytest
from scipy import stats

from lifebound_jobs.kinds.life.view.hazard_plots import hazard_and_density
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.reports.images import readouts, render
from lifebound_jobs.runner import run_job

TIMES = [410, 520, 640, 700, 790, 880, 1010, 1150, 1320]


def fitted(failures, *others, **options):
    rows = [*({"time": time, "status": "failure"} for time in failures), *others]
    return run_job({"kind": "life", "data": {"rows": rows}, "bounds": "fisher", **options}, processes=1).result


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_each_contour_is_where_scipys_likelihood_has_fallen_by_half_the_chi_square_quantile(distribution):
    others = (
        {"time": 900, "status": "suspension", "count": 3, "entry": 200},
        {"lower": 300, "upper": 600, "status": "failure"},
        {"lower": 0, "upper": 500, "status": "failure"},
    )
    result = fitted(TIMES, *others, distribution=distribution, confidence=0.8)

    def log_likelihood(across, up):
        weibull = distribution == "weibull"
        law = stats.weibull_min(up, scale=across) if weibull else stats.lognorm(up, scale=np.exp(across))
        exact = law.logpdf(np.array(TIMES)[:, None]).sum(axis=0)
        return exact + 3 * (law.logsf(900) - law.logsf(200)) + np.log(law.cdf(600) - law.cdf(300)) + law.logcdf(500)

    assert [contour.confidence for contour in result.contours] == [0.5, 0.8, 0.99]
    for contour in result.contours:
        deviance = 2 * (result.log_likelihood - log_likelihood(np.array(contour.across), np.array(contour.up)))
        assert deviance == pytest.approx(stats.chi2.ppf(contour.confidence, 2), rel=0.005)


def test_the_hazard_and_density_are_scipys():
    law, ages = stats.weibull_min(0.7, scale=900), np.geomspace(1, 5000, 9)
    hazard, density = hazard_and_density(law.logsf, ages)
    assert (density, hazard) == (pytest.approx(law.pdf(ages)), pytest.approx(law.pdf(ages) / law.sf(ages)))


@pytest.mark.parametrize(("odd", "status"), [(12, "failure"), (13_200, "failure"), (13_200, "suspension")])
def test_a_value_that_alone_swings_the_shape_is_pointed_out_by_its_row(odd, status):
    result, without = fitted(TIMES, {"time": odd, "status": status}), fitted(TIMES)
    assert (result.influence.time, result.influence.row) == (odd, 10)
    assert result.influence.with_it == pytest.approx(result.parameters.shape.estimate)
    assert result.influence.without_it == pytest.approx(stats.weibull_min.fit(TIMES, floc=0)[0], rel=1e-4)
    assert result.warnings[0].code == "influential_value" and without.influence is None


def test_sound_samples_are_seldom_accused():
    random = np.random.default_rng(3)
    samples = (1000 * random.weibull(2, size) for size in (5, 8, 12) * 10)
    assert sum(fitted(sample.tolist()).influence is not None for sample in samples) <= 2


def test_a_points_readout_lies_on_its_mark_and_gives_its_values_and_row():
    plot = present(fitted(TIMES, unit="hours")).plots[0]
    svg = render([plot], "svg", titles=False).decode()
    x, y, text = readouts(plot)[0].marks[0]
    assert text == f"Age (hours): 410\nFailed: {100 * 0.7 / 9.4:.1f}%\nrow 1" and "9 failures, 0 suspensions" in svg
    width, height = map(float, re.search(r'viewBox="0 0 (\S+) (\S+)"', svg).groups())
    marks = np.array(re.findall(r'<use [^>]* x="(\S+)" y="(\S+)"', svg), dtype=float)
    assert np.hypot(*(marks - [x * width, y * height]).T).min() < 0.5
