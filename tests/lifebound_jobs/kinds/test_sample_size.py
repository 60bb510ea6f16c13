import math

import numpy as np
import pytest
from scipy import optimize, stats

from lifebound import InputError
from lifebound.life.law import Law
from lifebound.sample_size.design import Design
from lifebound.sample_size.study import sample_size_study
from lifebound_jobs.kinds.registry import present
from lifebound_jobs.runner import run_job

GUESS = {"shape": 2, "scale": 1000, "seed": 1}


def test_an_exponential_test_stopped_at_a_failure_has_the_width_that_theory_gives():
    study = sample_size_study(
        distribution="exponential", scale=50, units=[20], stop_at_failures=[5], replicates=40, seed=1
    )
    assert study.sizes[0].ratio == pytest.approx(stats.chi2.ppf(0.95, 10) / stats.chi2.ppf(0.05, 10), rel=0.05)
    assert (study.sizes[0].failures, study.sizes[0].no_estimate) == (5, 0)


def test_the_shape_s_bounds_narrow_as_its_information_says():
    size = sample_size_study(**GUESS, units=[400], bounds="likelihood_ratio", replicates=20).sizes[0]
    assert math.log(size.shape_ratio) == pytest.approx(2 * 1.645 * math.sqrt(6 / 400) / math.pi, rel=0.03)


def test_no_estimate_is_the_chance_of_no_failure():
    duration = optimize.brentq(lambda age: stats.weibull_min(2, scale=1000).sf(age) ** 10 - 0.7, 1, 1000)
    size = sample_size_study(**GUESS, units=[10], durations=[duration], bounds="likelihood_ratio").sizes[0]
    assert size.no_estimate == pytest.approx(0.7, abs=0.06)
    assert size.ratio is None


def test_staggered_and_inspected_tests_record_what_they_would_see():
    law, random = Law(math.log(1000), 2.0), np.random.default_rng(1)
    staggered = Design(20_000, 1000, None, True, None).run(law, random)
    ages = np.arange(50, 1001, 50)
    assert staggered.lower[~staggered.failed] == pytest.approx(ages)
    assert staggered.failure_count / 20_000 == pytest.approx(law.failed_by(ages).mean(), abs=0.01)
    inspected = Design(20_000, 1000, None, False, 4).run(law, random)
    shares = np.diff(law.failed_by([0, 250, 500, 750, 1000, math.inf]))
    assert inspected.count / 20_000 == pytest.approx(shares, abs=0.01)


def test_the_job_is_the_library_s_study_however_it_is_sharded(monkeypatch):
    asked = GUESS | {"units": [5, 60], "durations": [900], "wanted_ratio": 2.5, "replicates": 40}
    asked |= {"bounds": "likelihood_ratio"}
    monkeypatch.setattr("lifebound_jobs.kinds.sharding.SHARD_SECONDS", 0.01)
    counts = []
    result = run_job(
        asked | {"kind": "sample_size"}, processes=1, progress=lambda _, total: counts.append(total)
    ).result
    study = sample_size_study(**asked)
    assert counts[0] > 2
    assert [size.model_dump() for size in result.sizes] == study.to_dict()["sizes"]
    assert present(result).conclusion.startswith("Test 60 units for 900.")
    assert "Test 60 units" in str(study)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"scale": None}, "scale"),
        ({"distribution": "lognormal"}, "shape"),
        ({"distribution": "weibull3"}, "distribution"),
        ({"units": []}, "units"),
        ({"units": [2.5]}, "units"),
        ({"durations": [-1]}, "durations"),
        ({"inspections": 4}, "durations"),
        ({"stop_at_failures": [11]}, "stop_at_failures"),
        ({"stop_at_failures": [3], "staggered": True}, "staggered"),
        ({"wanted_ratio": 0.5}, "wanted_ratio"),
    ],
)
def test_bad_input_is_refused_by_field(options, field):
    with pytest.raises(InputError) as refusal:
        sample_size_study(**GUESS | {"units": [10]} | options)
    assert refusal.value.field == field
