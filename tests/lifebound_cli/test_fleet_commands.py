import json
import runpy
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lifebound_cli.main import app

FLEET = Path(__file__).parents[2] / "examples" / "fleet"


def run(*arguments, exit_code=0):
    outcome = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    assert outcome.exit_code == exit_code, outcome.output
    return json.loads(outcome.stdout)


def test_the_example_fleet_is_what_its_generator_writes(tmp_path):
    runpy.run_path(str(FLEET / "simulate.py"))["write"](tmp_path)
    for name in ("history.csv", "pumps.csv"):
        assert (tmp_path / name).read_text() == (FLEET / name).read_text()


def test_the_example_job_finds_what_was_simulated():
    groups = {tuple(group["key"].values()): group for group in run("run", FLEET / "job.json")["groups"]}
    shape = groups["Axial", "seal"]["life"]["parameters"]["shape"]
    assert shape["lower"] < 3 < shape["upper"]
    assert groups["Axial", "seal"]["qualification"]["decision"] == "reject"
    assert groups["Radial", "bearing"]["failure_rate"]["bad_actors"] == ["R-07"]


def test_fleet_prints_the_ranking_and_saves_the_units(tmp_path):
    analyses = ["--group-by=part", "--horizon=2190", "--preventive-cost=1", "--failure-cost=6", "--bounds=fisher"]
    plan = ["--target-mtbf=20000", "--ratio=2", "--producer-risk=0.1", "--consumer-risk=0.1"]
    files = [FLEET / "history.csv", "--assets", FLEET / "pumps.csv", "--in-service", tmp_path / "units.csv"]
    output = CliRunner().invoke(app, ["fleet", *map(str, files), *analyses, *plan]).output
    assert "seal has the largest share" in output
    assert "Verdict" in output
    assert len((tmp_path / "units.csv").read_text(encoding="utf-8").splitlines()) == 1 + 36 * 3


def test_fleet_says_what_a_table_of_counts_needs(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("asset,failures,exposure\na,1,10\nb,20,10\n")
    assert "--rates-only" in run("fleet", path, exit_code=2)["detail"]
    assert run("fleet", path, "--rates-only")["totals"]["bad_actors"] == 1
    assert run("rates", path)["bad_actors"] == ["b"]


def test_rates_takes_components():
    result = run("rates", "--component", "a=b=1,1", "--component", "2,0,3", "--times", "1")
    assert [(part["name"], part["count"]) for part in result["components"]] == [("a=b", 1), ("Component 2", 3)]
    assert run("rates", "--component", "relay=1", exit_code=2)["field"] == "--component"


def test_burn_in_takes_points_and_a_mission():
    points = ["--point", "25,0.0053", "--point", "50,0.0156", "--point", "100,0.03"]
    result = run("burn-in", *points, "--mission", 100, "--reliability", 0.98)
    assert result["delta_three_point"] == pytest.approx(0.02058, abs=1e-5)
    assert result["burn_in"]["time"]["estimate"] > 0
    assert run("burn-in", *points, "--mission", 100, exit_code=2)["field"] == "mission.reliability"
