import base64

import pytest
from typer.testing import CliRunner

from lifebound import InputError, Term, compare_groups, fit_regression
from lifebound_cli.main import app
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds import sharding
from lifebound_jobs.kinds.comparison.examples import BEARINGS
from lifebound_jobs.kinds.registry import kind_named, present
from lifebound_jobs.kinds.regression.examples import DEVICE_A
from lifebound_jobs.reports.images import render
from lifebound_jobs.requests import parse_job
from lifebound_jobs.runner import run_job

ARRHENIUS = [{"column": "celsius", "transform": "arrhenius"}]
QUICK = {"bounds": "likelihood_ratio"}


def regression(rows=DEVICE_A, **changes):
    job = {"kind": "regression", "data": {"rows": rows}, "terms": ARRHENIUS, "distribution": "lognormal"}
    return job | {"at": [{"celsius": 10}], "replicates": 300, "seed": 1} | changes


def comparison(rows=BEARINGS, **changes):
    return {"kind": "comparison", "data": {"rows": rows}, "by": "supplier", "replicates": 300, "seed": 1} | changes


def result_of(job):
    result = run_job(job, processes=1).result
    return type(result).model_validate_json(result.model_dump_json())


def columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0]}


def supplied(name, failures, survivors=0):
    rows = [{"time": time, "status": "failure", "count": 1} for time in failures]
    return [row | {"supplier": name} for row in [*rows, {"time": 3000, "status": "suspension", "count": survivors}]]


A = [row for row in BEARINGS if row["supplier"] == "A"]
THREE = [*BEARINGS, *supplied("$C$ <i>", [90, 150, 210, 260, 330])]


@pytest.mark.parametrize("job", [regression(), comparison(THREE)], ids=["regression", "comparison"])
def test_shards_change_nothing(job, monkeypatch):
    whole = result_of(job)
    monkeypatch.setattr(sharding, "SHARD_SECONDS", 0.003)
    assert len(kind_named(job["kind"]).split(parse_job(job), Environment()).shards) > 1
    assert result_of(job) == whole
    assert len(render(present(whole).plots, "svg")) > 10_000


def test_the_library_gives_the_jobs_figures_and_words():
    options = {"replicates": 300, "seed": 1}
    terms = [Term("celsius", "arrhenius")]
    fit = fit_regression(columns(DEVICE_A), terms, distribution="lognormal", at=[{"celsius": 10}], **options)
    result = result_of(regression())
    assert fit.to_dict()["predictions"] == result.model_dump(mode="json")["predictions"]
    assert present(result).conclusion.startswith("At celsius = 10, B10 is 60,536 (")
    assert "The activation energy is 0.628" in " ".join(str(fit).split())
    compared = compare_groups(columns(BEARINGS), "supplier", **options)
    assert compared.to_dict()["pairs"] == result_of(comparison()).model_dump(mode="json")["pairs"]
    assert "B lasts 1.7 times as long as A" in str(compared)


@pytest.mark.parametrize(
    ("rows", "options", "verdict"),
    [
        (BEARINGS, {}, "B lasts 1.7 times as long as A (1.1"),
        ([*supplied("Z", [100, 200, 300]), *A], {}, "A lasts 9.7 times as long as Z ("),
        ([*A, *supplied("B", [700, 1500, 2100], 1)], {}, "No difference is shown between A and B. One could still"),
        ([*A, *supplied("B", [700, 1500, 2100], 1)], {"sides": "lower"}, "B is not shown to last longer than A"),
        ([*A, *supplied("B", [], 12)], {}, "B lasts at least "),
        (THREE, {}, "B lasts longer than each of the other 2 groups. B lasts 1.7 times as long as A"),
        (THREE, {"confidence": 0.99}, "$C$ <i> fails sooner than each of the other 2 groups."),
        ([*A, *supplied("B", range(1000, 1200, 20))], {"b_lives": [0.01, 0.9]}, "Which of A and B is better depends"),
    ],
)
def test_a_comparison_opens_with_its_verdict(rows, options, verdict):
    assert present(result_of(comparison(rows, **QUICK, **options))).conclusion.startswith(verdict)


def test_a_rejected_law_is_said_first():
    rows = [
        {"time": (1 + step / 10) * life, "kv": kv} for kv, life in ((1, 900), (2, 80), (3, 70)) for step in range(5)
    ]
    job = regression([row | {"status": "failure"} for row in rows], terms=[{"column": "kv"}], at=[], **QUICK)
    assert present(result_of(job)).conclusion.startswith("The data reject this stress law")


def test_terms_come_from_an_asset_register():
    """Gaps between failures halve as the load doubles."""
    gaps = {"P1": (10, [8, 20, 12]), "P2": (20, [4, 10, 6]), "P3": (40, [2, 5, 3])}
    log = [
        {"asset": asset, "date": f"{2020 + sum(months[: n + 1]) // 12}-{1 + sum(months[: n + 1]) % 12:02}-01"}
        for asset, (_, months) in gaps.items()
        for n in range(3)
    ]
    register = [
        {"asset": asset, "installed": "2020-01-01", "retired": log[3 * place + 2]["date"], "load": load}
        for place, (asset, (load, _)) in enumerate(gaps.items())
    ]
    job = regression(terms=[{"column": "load", "transform": "log"}], at=[], **QUICK) | {
        "data": {"rows": log, "constants": {"event": "failure"}},
        "history": {"assets": {"rows": register}, "observed_from": "2020-01-01"},
    }
    result = result_of(job)
    assert result.coefficients[1].estimate == pytest.approx(-1, abs=0.02)
    assert present(result).conclusion.startswith("Doubling load divides life by 2.0")


@pytest.mark.parametrize(
    ("job", "line", "code", "column"),
    [
        (regression(), "70,failure,,A", "missing_covariate", "celsius"),
        (regression(), "70,failure,-300,A", "outside_transform_range", "celsius"),
        (comparison(), "70,failure,80,", "missing_covariate", "supplier"),
    ],
)
def test_the_gateways_check_refuses_by_the_files_row(job, line, code, column):
    text = f"time,status,celsius,supplier\n900,failure,40,A\n500,failure,60,B\n{line}\n90,failure,80,B\n"
    request = parse_job(job | {"data": {"content": base64.b64encode(text.encode()).decode()}})
    with pytest.raises(InputError) as caught:
        kind_named(request.kind).check(request, Environment())
    assert (caught.value.code, caught.value.column, caught.value.row) == (code, column, 4)


def test_the_commands_run_the_examples():
    regress = "regress examples/device_a.csv --term celsius:arrhenius --at celsius=10 --distribution lognormal"
    compare = "compare examples/bearings.csv --by supplier --own-shapes"
    for command, expected in ((regress, "B10 is 60,536"), (compare, "Each has its own shape")):
        reply = CliRunner().invoke(app, [*command.split(), "--bounds", "fisher"])
        assert reply.exit_code == 0 and expected in reply.output, reply.output
    assert CliRunner().invoke(app, [*regress.split(), "--at", "celsius"]).exit_code == 2
