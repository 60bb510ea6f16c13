import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lifebound_cli.main import app

EXAMPLES = Path(__file__).parents[2] / "examples"
TEN_TEN = ["--target-mtbf", "4000", "--ratio", "2", "--producer-risk", "0.1", "--consumer-risk", "0.1"]


def run(*arguments, exit_code=0):
    outcome = CliRunner().invoke(app, [*map(str, arguments), "--json"])
    assert outcome.exit_code == exit_code, outcome.output
    return json.loads(outcome.stdout)


def test_plan_prints_its_table_and_warns():
    output = CliRunner().invoke(app, ["plan", *TEN_TEN, "--unit", "hours"]).output
    assert "With no failure, accept after 17,578 hours." in output
    assert "Warning: The producer's true risk is 12.79%" in output


def test_plan_takes_a_table():
    result = run("plan", "--target-mtbf", 1, "--ratio", 2, "--accept-times", "2,3", "--reject-times", "-,0.5")
    assert (result["type"], result["reject_times"]) == ("table", [None, 0.5, 3])


def test_plan_sweeps_the_last_field_fastest():
    result = run("plan", *TEN_TEN, "--vary", "type=wald,fixed", "--vary", "reject-at=5,6")
    assert [(plan["type"], plan["reject_at"]) for plan in result["plans"]] == [
        ("wald", 5),
        ("wald", 6),
        ("fixed", 5),
        ("fixed", 6),
    ]


@pytest.mark.parametrize("type", ["wald", "exact", "fixed"])
def test_qualify_follows_a_saved_plan(type, tmp_path):
    plan = run("plan", *TEN_TEN, "--type", type, "--min-time", 20_000)
    (saved := tmp_path / "plan.json").write_text(json.dumps(plan))
    result = run("qualify", "--plan", saved, "--failure-times", 9000, "--elapsed", 1e6)
    assert (result["decided_at"], result["mtbf"]["lower"]) == pytest.approx(
        (plan["rows"][1]["accept_time"], plan["rows"][1]["mtbf_lower"])
    )


def test_a_saved_plan_keeps_its_unit(tmp_path):
    (saved := tmp_path / "plan.json").write_text(json.dumps(run("plan", *TEN_TEN, "--unit", "days")))
    qualify = "qualify", EXAMPLES / "localizer_outages.csv", "--plan", saved, "--observed-until", "2024-09-01T00:00"
    assert run(*qualify)["elapsed"] == 237 + 181
    assert run(*qualify, "--unit", "hours", exit_code=2)["field"] == "--unit"


def test_qualify_reads_a_history_as_its_example_job_does():
    job = run("run", EXAMPLES / "localizer_qualification.json")
    plan, history = EXAMPLES / "localizer_plan.json", EXAMPLES / "localizer_outages.csv"
    result = run("qualify", history, "--plan", plan, "--observed-until", "2025-03-01T00:00:00")
    assert (result["decision"], result["mtbf"], result["decided_on"]) == ("accept", job["mtbf"], job["decided_on"])


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (["plan", "--ratio", 2], "plan.target_mtbf"),
        (["plan", *TEN_TEN, "--vary", "min_time"], "--vary"),
        (["plan", *TEN_TEN, "--true-mtbfs", "1;2"], "--true-mtbfs"),
        (["qualify", *TEN_TEN], "test"),
        (["qualify", *TEN_TEN, "--failure-times", 5, "--elapsed", 4], "test.failure_times"),
    ],
)
def test_refusals_name_the_field(arguments, field):
    assert run(*arguments, exit_code=2)["field"] == field
