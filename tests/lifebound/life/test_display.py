"""Life and burn-in results in a notebook, and lives from a data frame."""

import json

import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

from lifebound import InputError, LifeData, burn_in_time, compare_models, fit_burn_in, fit_life, fit_modes
from lifebound.life.data import fingerprint
from lifebound_jobs import analyse
from tests.lifebound.life.published import CIRCUITS, VALVES

COLUMNS = {
    "time": [90, 400, 1300, 1500, 1700, 1900, 2000],
    "failed": [True] * 6 + [False],
    "entry": [None, 10, None, None, None, None, None],
    "mode": ["seal", "seal", "wear", "seal", "wear", "wear", None],
}
PUMPS = LifeData.from_columns(**COLUMNS)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda: fit_life(VALVES, seed=1, replicates=200), "B10, the age by which 10% have failed, is 717"),
        (lambda: fit_modes(PUMPS, seed=1, replicates=200), "With its 2 failure modes combined"),
        (lambda: fit_modes(PUMPS, seed=1, replicates=200)["wear"].fit, "the part wears out"),
        (lambda: compare_models(VALVES, replicates=20, seed=1), "lognormal ranks first"),
        (lambda: fit_burn_in(points=[(25, 0.0053), (50, 0.0156), (100, 0.03)]), "burn-in of 15.54"),
        (lambda: burn_in_time(CIRCUITS, mission=1000, reliability=0.999, confidence=0.8), "80%"),
    ],
)
def test_a_result_prints_plots_and_becomes_json(result, words):
    found = result()
    assert words in " ".join(str(found).split())
    assert found.plot(Figure().subplots()).lines
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic", "normal", "gumbel", "gamma"])
def test_a_stored_fit_is_a_straight_line_on_its_own_paper(name):
    rows = [{"time": time, "status": "failure"} for time in VALVES.lower.tolist()]
    found = analyse("life", {"rows": rows}, distribution=name, bounds="fisher")
    stored = type(found.result).model_validate_json(found.result.model_dump_json())
    assert stored.law().quantile(0.1) == pytest.approx(stored.b_lives[0].estimate)
    axes = found.plot(Figure().subplots())
    [line] = (each for each in axes.lines if each.get_label() == "Fit")
    (x0, y0), (x1, y1), (x2, y2) = axes.transData.transform(line.get_xydata()[[50, 100, 190]])
    assert (y1 - y0) / (x1 - x0) == pytest.approx((y2 - y1) / (x2 - x1))


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(COLUMNS), pd.DataFrame(COLUMNS).convert_dtypes(), pl.DataFrame(COLUMNS)]
)
def test_a_frame_gives_the_lives_of_its_columns(frame):
    assert fingerprint(LifeData.from_frame(frame)) == fingerprint(PUMPS)


@pytest.mark.parametrize(
    ("columns", "names", "fault"),
    [
        ({"Hours": [1, 2], "State": ["F", "S"]}, {"time": "Hours"}, ("failed", None, None)),
        ({"Hours": [1, 2]}, {"time": "hours"}, ("time", None, None)),
        ({"Hours": [1, -2]}, {"time": "Hours"}, ("time", "Hours", 2)),
        ({"time": pd.to_timedelta([1, 2], "h")}, {}, ("time", "time", None)),
    ],
)
def test_a_frame_that_could_be_misread_is_refused(columns, names, fault):
    with pytest.raises(InputError) as refusal:
        LifeData.from_frame(pd.DataFrame(columns), **names)
    assert (refusal.value.field, refusal.value.column, refusal.value.row) == fault
