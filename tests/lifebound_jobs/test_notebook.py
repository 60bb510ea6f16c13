"""Results in Python: ``analyse``, and how every result prints, plots and becomes plain data."""

import json
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure

from lifebound import InputError, LifeData, fit_life, fit_rates, varying_rate, wald_plan
from lifebound_jobs import analyse

VALVES = Path(__file__).parents[2] / "examples" / "valves.csv"
PLAN = wald_plan(target_mtbf=4000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.4)
RESULTS = {
    "plan": lambda: PLAN,
    "verdict": lambda: PLAN.decide(failure_times=[3000], elapsed=13000),
    "rates": lambda: fit_rates(failures=[1, 2, 14], exposures=[1000] * 3),
    "varying rate": lambda: varying_rate(mean=1e-3, sd=1e-3),
    "fit": lambda: fit_life(LifeData([600, 710, 875, 950], [500, 711]), seed=1),
    "job": lambda: analyse("life", VALVES, seed=1),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_a_result_prints_plots_and_becomes_json(make):
    result, axes = make(), Figure().add_subplot()
    lines = str(result).splitlines()
    assert 5 < len(lines) < 40
    assert BeautifulSoup(result._repr_html_(), "html.parser").strong.text == lines[0]
    assert result.plot(axes) is axes
    assert axes.has_data()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()


def test_a_plans_dictionary_has_its_true_risks():
    assert PLAN.to_dict()["true_consumer_risk"] == pytest.approx(0.459, abs=5e-4)


def test_a_users_text_stays_text():
    page = fit_rates(failures=[1, 9], exposures=[5, 5], assets=["<b>A</b>", "B"])._repr_html_()
    assert BeautifulSoup(page, "html.parser").find("b") is None
    assert "&lt;b&gt;A" in page


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_frame_gives_what_its_file_gives(read):
    assert analyse("life", read(VALVES), seed=1).b_lives == analyse("life", str(VALVES), seed=1).b_lives


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frames_dates_and_empty_cells_are_read(frame):
    units = frame(
        {
            "asset": list("ABCD"),
            "installed": [date(2020, 1, 1)] * 4,
            "failed_on": [date(2020, 1, 11), date(2020, 1, 21), date(2020, 2, 10), None],
        }
    )
    found = analyse(
        "life",
        units,
        unit="days",
        distribution="exponential",
        history={"observed_until": date(2020, 2, 20)},
        bounds="fisher",
    )
    assert found.mean_life.estimate == pytest.approx((10 + 20 + 40 + 50) / 3, abs=0.4)


def test_an_analysis_is_saved_by_its_files_ending(tmp_path):
    valves = analyse("life", VALVES, seed=1)
    valves.save(tmp_path / "valves.json")
    assert json.loads((tmp_path / "valves.json").read_text()) == valves.to_dict()
    with pytest.raises(InputError, match=r"\.pdf"):
        valves.save(tmp_path / "valves.doc")


def test_refusals_name_their_cause():
    with pytest.raises(InputError, match=r"missing\.csv"):
        analyse("life", "missing.csv")
    with pytest.raises(InputError, match="one of test"):
        RESULTS["verdict"]().plot(Figure().add_subplot(), name="pie")


def test_the_numerics_import_no_plotting_or_jobs():
    code = "import sys; from lifebound import *; print({'matplotlib', 'pydantic', 'lifebound_jobs'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
