"""A doubt that would change the answer is a question. Each choice that it offers gives the lives that it promises."""

# ruff: noqa: E501

import json
import pickle
import shlex

import pytest
from typer.testing import CliRunner

from lifebound_cli.files import read_json
from lifebound_cli.main import app
from lifebound_jobs.contract.problems import problem_from
from lifebound_jobs.tables.preview import PreviewRequest, look
from tests.support.tables import ENVIRONMENT, answered, data, lives, refusal, spelled, text

DAYS = "Asset,Date,{} / A,2024-01-01,{} / A,2024-01-02,{} / A,2024-01-04,{}"
RIVALS = {
    "Hours,Status,Frequency / 5,F,50 / 6,F,60 / 7,S,50": ["50*5F 60*6F 50*7S", "5F 6F 7S"],
    "Hours,Status,Frequency / 5,F,2 / 6,F,2 / 7,F,5 / 8,S,5": ["2*5F 2*6F 5*7F 5*8S", "5F 6F 7F 8S"],
    "Months,In service,Failures / 1,50,2 / 2,40,5 / 3,30,6": ["2*1F 8*1S 5*2F 5*2S 6*3F 24*3S", "2*1F 50*1S 5*2F 40*2S 6*3F 30*3S"],
    "Hours,Status,n / 5,F,1450 / 6,S,985": ["1450*5F 985*6S", "5F 6S"],
    "Hours,Status,Bestand / 5,F,1 / 6,F,2 / 7,S,30": ["5F 2*6F 30*7S", "5F 6F 7S"],
    "Hours,Status, / 5,F,1 / 6,F,2 / 7,S,30": ["5F 2*6F 30*7S", "5F 6F 7S"],
    "Time,Status,Note / 5,F, / 6,F,cracked / 7,S,20 units": ["5F 6F 20*7S", "5F 6F 7S"],
    "Time,Status / 5,F / 6,F / Remaining 20 units survived 10 h": ["5F 6F 20*10S", "5F 6F"],
    "Time,Status / 5,F / 6,F / Les 20 autres ont survécu 10 h": ["5F 6F 20*10S", "5F 6F"],
    "24 bearings on test, stopped at 10 h / Time / 5 / 6 / 7": ["5F 6F 7F 21*10S", "5F 6F 7F"],
    "Time / 5 / 6 / 9 / 9 / 9": ["5F 6F 3*9S", "5F 6F 3*9F"],
    "time,status / 5,2 / 6,1": ["5F 6S", "5S 6F"],
    "Time,Censor / 5,0 / 6,1": ["5S 6F", "5F 6S"],
    "Time,Mode / 5,Seal / 6,": ["5F 6F", "5F 6S"],
    "Time,Mode / 5,Seal / 6,Test terminated": ["5F 6F", "5F 6S"],
    "Start,End,Status / 0,3,F / 3,6,F": ["0-3F 3-6F", "3F 3>6F"],
    "Time,Status / 3,F / 5,Interval censored / 9,Interval censored": ["0-3F 0-5F 5-9F", "0-3F 0-5F 0-9F"],
    "Hours,Failed,Survived / 4,1,39 / 10,4,49": ["4F 39*4S 4*10F 49*10S", "0-4F 4*0-10F 39*4S 49*10S"],
    "Hours,Tested,Failed / 1,20,5 / 2,20,1 / 3,20,2": ["5*0-1F 1-2F 2*2-3F 12*3S", "5*0-1F 0-2F 2*0-3F 15*1S 19*2S 18*3S"],
    "Hours,Failed / 1,2 / 2,3": ["2*1F 3*2F", None],
    "Failure times,Running times / 4,15 / 8,16": ["4F 8F 15S 16S"],
    "Asset,Days,Status / A,1,F / A,4,F / A,9,S / B,2,F / B,9,S": ["1F 2F 3F 5S 7S", "1F 2F 4F 2*9S"],
    "Serial,Hours,Status / a,5,S / a,3,F / b,4,F": ["4F 8F", "3F 4F 5S"],
    "Time,Status / 500,F / 3 days,F / 700,S": ["72F 500F 700S", "3F 500F 700S"],
    "T,E / 5,1 / 6,0": ["5F 6S", "5S 6F"],
    "age,futime,death / 50,5,1 / 60,6,0": ["50F 60S", "5F 6S"],
    "hours,cycles,status / 5,50,F": ["5F", "50F"],
    "X,Y / 5,500 / 6,700": [None, None, "5F 6F 500F 700F"],
    "time;status / 5;F / 1.075;F": ["1.075F 5F", "5F 1075F"],
    DAYS.format("Time (h),Event", "4,Failure", "6,Failure", "2,Failure"): ["24F 48F", "2F 4F 6F"],
    DAYS.format("Time,Event", "600,Failure", "1200,Failure", "1800,Failure"): ["30F 54F", "600F 1200F 1800F"],
    DAYS.format("Event,Downtime (h)", "installed,", "failure,12", "failure,0"): ["24F 36F", "24F 48F"],
    DAYS.format("Event", "Installed", "Failure", "Repair"): ["24F", "24F 48F"],
    DAYS.format("Event,Failure count", "failure,1", "failure,2", "failure,3"): ["24F 48F", "24F 48F"],
    DAYS.format("preventive", "FALSE", "FALSE", "TRUE"): ["24F 48S", "24F 48S"],
    DAYS.format("failure", "seal", "seal", "seal"): ["24F 48F", "24F 48F"],
    "Asset,Date,Event / A,2024-01-01,installed / A,2024-01-02,failure / ,2024-01-04,failure / ,2024-01-05,failure": ["2*24F 48F", "24F"],
    "Asset,Installed,Removed,Failed / P,2024-01-01,2024-01-02,no / P,2024-01-09,2024-01-11,yes": ["72F", "24S 48F"],
    "Asset,Installed,Removed / a,2024-01-01,2024-01-02 / b,2024-01-01,": ["24F 24S"],
    "Asset,Date,Event / " + " / ".join(f"A,2024-01-{day:02},failure" for day in range(1, 10)) + " / A,2025-01-08,failure": ["8*24F", "8*24F 8760F"],
}  # fmt: skip


@pytest.mark.parametrize("table", RIVALS, ids=lambda table: table[:50])
def test_each_choice_gives_its_reading(table):
    error = refusal(lives, text(table))
    (question,) = problem_from(error).questions
    for choice, expected in zip(question.choices, RIVALS[table], strict=True):
        assert choice.flag in error.message
        if expected:
            assert spelled(answered(text(table), choice)) == expected


@pytest.mark.parametrize("table", list(RIVALS)[::2], ids=lambda table: table[:50])
def test_a_choices_flag_is_the_same_option(table, tmp_path):
    (path := tmp_path / "table.csv").write_text(text(table), encoding="utf-8")
    choices = refusal(lives, text(table)).questions[0].choices
    choice = next(choice for choice, expected in zip(choices, RIVALS[table], strict=True) if expected)
    printed = CliRunner().invoke(app, ["preview", str(path), "--json", *shlex.split(choice.flag)]).stdout
    assert json.loads(printed)["reading"]["summary"] == answered(text(table), choice).origin.reading.summary


def test_all_the_questions_come_at_once():
    log = "System,Date,Type / A,01/02/2024,PM01 / A,03/02/2024,PM02,x / A,05/02/2024,PM02"
    job = {
        "data": data(text(log), also=[data("asset,date\nA,2024-03-01\n", filename="pm.csv")]),
        "history": {"assets": data("asset,installed\nA,02/01/2024\n", filename="pumps.csv")},
    }
    questions = look(PreviewRequest(**job), ENVIRONMENT).preview.problem.questions
    assert [(question.code, question.field) for question in questions] == [
        ("malformed_row", "data.bad_rows"),
        ("unknown_event", "data.values.event"),
        ("unknown_event", "data.values.event"),
        ("ambiguous_date", "data.date_order"),
        ("missing_column", "data.also.0.columns.event"),
        ("ambiguous_date", "history.assets.date_order"),
    ]
    assert questions[-1].choices[0].flag == "--date-order pumps.csv:dmy"
    for question in questions:
        job = question.choices[0].apply(job)
    assert look(PreviewRequest(**job), ENVIRONMENT).preview.reading.totals.failures == 2


def test_questions_cross_a_process_pool():
    error = refusal(lives, "time,status\n5,1\n6,0\n")
    assert problem_from(pickle.loads(pickle.dumps(error))) == problem_from(error)


def test_planned_work_is_never_offered_as_the_failure():
    error = refusal(lives, text(DAYS.format("preventive", "TRUE", "FALSE", "TRUE")))
    assert {choice.value["event"]["FALSE"] for choice in error.questions[0].choices} == {"failure"}


def test_a_part_under_another_heading_in_one_of_two_files():
    also = [data("asset,date,part\nA,2024-01-01,seal\n", constants={"event": "replaced"})]
    error = refusal(lives, "asset,date,what\nA,2024-01-05,seal\n", constants={"event": "failure"}, also=also)
    assert error.questions[0].choices[0].flag == "--column part=what"


@pytest.mark.parametrize("row", ["lots,S,95", "9,pending,95", "9,S,1,500", "Remaining 95,S,"])
def test_no_one_is_advised_to_skip_survivors(row):
    assert "skip-bad-rows" not in refusal(lives, f"time,status,count\n5,F,1\n6,F,1\n7,F,1\n{row}\n").message


@pytest.mark.parametrize("unit", ["cycles", "fortnights", ""])
def test_an_age_that_cannot_be_converted_is_refused(unit):
    error = refusal(lives, f"Time,Unit,Status\n5,hours,F\n6,days,F\n7,{unit},S\n")
    assert (error.code, error.row) == ("invalid_number", 4)


def test_skipped_rows_are_told_in_units():
    (warning,) = lives("time,status,count\n5,F,1\nlots,S,95\n", bad_rows="skip").origin.warnings
    assert "1 row with 95 units, 95 of them known to have survived" in warning.message


def test_a_stray_nul_and_a_job_in_a_code_page_are_named(tmp_path):
    error = refusal(lives, b"time,status\n5,F\n6\0,F\n")
    assert (error.row, "NUL" in error.message) == (3, True)
    for content, cause in (('{\n"unit": "années"}'.encode("cp1252"), '"é" in line 2'), (b'{"unit": "h"\0}', "NUL")):
        (path := tmp_path / "job.json").write_bytes(content)
        assert cause in refusal(read_json, path).message
