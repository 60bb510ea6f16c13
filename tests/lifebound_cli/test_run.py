"""What all commands that run a job share."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lifebound_cli.main import COMMANDS, app
from lifebound_jobs import runner
from tests.support.jobs import result_in_process, valves
from tests.support.receiver import receiving

VALVES = Path(__file__).parents[2] / "examples" / "valves.csv"


def lifebound(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    ran = lifebound(command, "--help")
    assert (ran.exit_code, f"{command} [OPTIONS]" in ran.stdout) == (0, True)


def test_the_shared_flags_reach_the_job():
    flags = "--confidence", 0.8, "--sides", "lower", "--unit", "km", "--label", "rig=a=b", "--json"
    result = json.loads(lifebound("fit", VALVES, "--bounds", "fisher", *flags).stdout)
    assert [result[name] for name in ("confidence", "sides", "unit", "labels")] == [0.8, "lower", "km", {"rig": "a=b"}]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("{", "invalid_json"),
        ('{"kind": "life", "data": {"file": "absent.csv"}}', "unreadable_file"),
        ('{"kind": "life", "data": {"dataset": "valves"}}', "dataset_needs_server"),
    ],
)
def test_a_refused_job_prints_its_problem_alone_and_exits_2(tmp_path, text, code):
    (tmp_path / "job.json").write_text(text)
    ran = lifebound("run", tmp_path / "job.json", "--json")
    assert (ran.exit_code, json.loads(ran.stdout)["code"]) == (2, code)


def test_a_service_that_is_not_there_is_no_refusal_of_the_input():
    with receiving() as stopped:
        pass
    ran = lifebound("fit", VALVES, "--server", stopped.url)
    assert (ran.exit_code, "No Lifebound service answers" in ran.stderr) == (1, True)


def test_a_pool_of_processes_gives_the_same_result_and_reports_progress(cut_into, monkeypatch):
    expected, seen = result_in_process(valves()), []
    cut_into(5)
    monkeypatch.setattr(runner, "POOL_START_SECONDS", 0)
    outcome = runner.run_job(valves(), processes=2, progress=lambda *told: seen.append(told))
    assert outcome.result.model_dump(mode="json") == expected
    assert seen == [(done, 5) for done in range(1, 6)]
