import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lifebound_cli.main import app

EXAMPLES = Path(__file__).parents[2] / "examples"
VALVES = str(EXAMPLES / "valves.csv")


def lifebound(*arguments):
    return CliRunner().invoke(app, list(arguments))


def test_a_table_a_sentence_on_the_shape_and_a_plot(tmp_path):
    run = lifebound("fit", VALVES, "--plot", str(tmp_path / "valves.png"))
    assert run.exit_code == 0
    assert "2.876" in run.stdout and "wears out" in run.stdout
    assert (tmp_path / "valves.png").read_bytes().startswith(b"\x89PNG")


def test_the_short_form_builds_the_example_job():
    short = lifebound("fit", VALVES, "--times", "500,1000", "--unit", "seconds", "--seed", "1", "--json")
    example = json.loads(lifebound("run", str(EXAMPLES / "valves.json"), "--json").stdout)
    assert json.loads(short.stdout) == example | {"labels": {}}


@pytest.mark.parametrize(
    ("arguments", "field"),
    [(["--b-lives", "10"], "b_lives.0"), (["--fit", "rank_y_on_x", "--bounds", "fisher"], "bounds")],
)
def test_refused_options_exit_with_2(arguments, field):
    run = lifebound("fit", VALVES, "--json", *arguments)
    assert (run.exit_code, json.loads(run.stdout)["field"]) == (2, field)
