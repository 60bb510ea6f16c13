import numpy as np
import pytest

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds.regression.examples import DEVICE_A
from lifebound_jobs.kinds.splits import split_warnings
from lifebound_jobs.runner import run_job
from lifebound_jobs.tables.layouts.lives import lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec

GENERATOR = np.random.default_rng(1)
LOAD = GENERATOR.uniform(1, 4, 90)
LIVES = 1000 * GENERATOR.weibull(2, 90) / LOAD
FAILED = LIVES < 600


def notes(**columns):
    table = {"time": np.minimum(LIVES, 600), "status": np.where(FAILED, "failure", "suspension")} | columns
    rows = [
        dict(zip(table, cells, strict=True)) for cells in zip(*(each.tolist() for each in table.values()), strict=True)
    ]
    return [each.message for each in split_warnings(lives_of(load(DataSpec(rows=rows), Environment()), Environment()))]


def test_the_column_that_matters_is_named_with_its_worst_group():
    (note,) = notes(maker=np.where(LOAD > 2.5, "Acme", "Best"), shift=GENERATOR.choice(["day", "night"], 90))
    assert note.startswith('The lives differ by "maker": "Acme" fails sooner than "Best"') and "2 columns tried" in note
    (note,) = notes(kilonewtons=LOAD)
    assert "highest third fail sooner" in note and "lifebound regress" in note


@pytest.mark.parametrize(
    "column",
    [
        np.where(FAILED, "scrapped", "kept"),
        np.where(FAILED, np.where(LIVES < 200, "x", "y"), ""),
        LIVES.clip(0, 600) / 7,
    ],
    ids=["restates the status", "is known only at a failure", "restates the age"],
)
def test_a_column_that_follows_from_the_outcome_is_passed_over(column):
    assert notes(tag=column) == []


def test_overlapping_inspections_are_judged_by_their_fits():
    ends = {"lower": LIVES * 0.8, "upper": LIVES * 1.3, "time": np.full(90, None), "status": np.full(90, "failure")}
    (note,) = notes(maker=np.where(LOAD > 2.5, "Acme", "Best"), **ends)
    assert '"Acme" fails sooner than "Best"' in note


def test_a_life_result_carries_the_note():
    job = {"kind": "life", "data": {"rows": DEVICE_A}, "bounds": "fisher"}
    assert "groups_differ" in [warning.code for warning in run_job(job, processes=1).result.warnings]
