import json

import pytest
from typer.testing import CliRunner

from lifebound_cli.main import app


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text("Machine;Date;Code\n07;02/03/2024;Z1\n07;04/03/2024;Z9\n07;05/03/2024;Z1\n")
    (tmp_path / "pm.csv").write_text("Kit,When\n07,2024-03-05\n07,2024-03-08\n")
    (tmp_path / "assets.csv").write_text("asset,Since\n07,01/03/2024\n")


def preview(arguments):
    return CliRunner().invoke(app, ["preview", *arguments.split()])


def test_a_table_that_is_not_understood_is_still_shown():
    run = preview("orders.csv")
    assert run.exit_code == 2
    assert "02/03/2024" in run.stdout
    assert "--column event=" in run.stderr
    shown = json.loads(preview("orders.csv --column event=Code --json").stdout)
    assert [(column["role"], column["values"][0]) for column in shown["columns"]] == [
        ("asset", "07"),
        ("date", "02/03/2024"),
        ("event", "Z1"),
    ]
    assert shown["problem"]["field"] == "data.values.event"


def test_each_file_takes_its_own_options(tmp_path):
    run = preview(
        "orders.csv --column event=Code --value Z1=failure --value Code:*=ignore --date-order dmy "
        "--also pm.csv --column pm.csv:asset=Kit --constant pm.csv:event=replaced "
        "--assets assets.csv --column assets.csv:installed=Since --observed-from 2024-03-01 "
        "--observed-until 2024-03-10 --unit days --lives lives.csv --accounting rows.csv"
    )
    assert run.exit_code == 0, run.output
    lives = [line.split(",")[:2] for line in (tmp_path / "lives.csv").read_text().splitlines()[1:]]
    assert lives == [["1.0", "failure"], ["3.0", "failure"], ["3.0", "suspension"], ["2.0", "suspension"]]
    assert "pm.csv,2,merged,part of one failure or replacement,orders.csv,4" in (tmp_path / "rows.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [("absent.csv", "absent.csv"), ("pm.csv --column time", "equals"), ("pm.csv --timezone Mars", "data.timezone")],
)
def test_bad_options_are_refused(arguments, named):
    run = preview(arguments)
    assert run.exit_code == 2
    assert named in run.stderr
