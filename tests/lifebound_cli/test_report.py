import json
import re

import pytest
from typer.testing import CliRunner

from lifebound_cli.client import Client
from lifebound_cli.main import app
from tests.support.console import Page, fleet_of, french_csv, pdf_text
from tests.support.jobs import result_in_process, submit, valves
from tests.support.service import work


def lifebound(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


def test_a_saved_result_gives_the_report_of_one_group(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(result_in_process(fleet_of(["A", "Pompe É"]))))
    ran = lifebound(tmp_path / "result.json", "-o", tmp_path / "r.pdf", "--group", 1)
    assert ran.exit_code == 0, ran.output
    assert re.search(
        r"Pompe É The data: 12 units: [^A-Z]* CONCLUSION B10 is", pdf_text((tmp_path / "r.pdf").read_bytes())
    )
    assert lifebound(tmp_path / "result.json", "-o", tmp_path / "r.pdf", "--group", 2).exit_code == 2


def test_a_services_job_gives_its_report(api, backend, tmp_path, monkeypatch):
    job_id = submit(api, valves())
    work(backend)
    monkeypatch.setattr("httpx.Client", lambda **_: api)
    monkeypatch.setattr(Client, "close", lambda _: None)
    ran = lifebound(job_id, "--server", "http://localhost", "-o", tmp_path / "r.html")
    assert ran.exit_code == 0, ran.output
    assert job_id in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("document", "output", "hint"),
    [
        (valves(), "r.pdf", "lifebound run"),
        ({"kind": "life", "provenance": {}}, "r.pdf", "not a whole result"),
        (valves(), "r.docx", ".html or .pdf"),
        (None, "r.pdf", "--server"),
    ],
)
def test_what_cannot_be_reported_on_is_refused_with_a_hint(tmp_path, document, output, hint):
    if document:
        (tmp_path / "given").write_text(json.dumps(document))
    ran = lifebound(tmp_path / "given", "-o", tmp_path / output)
    assert (ran.exit_code, hint in ran.output, (tmp_path / output).exists()) == (2, True, False)


def test_the_job_that_a_report_quotes_gives_its_result_again(api, backend, tmp_path):
    (tmp_path / "pompes é.csv").write_bytes(french_csv())
    job = Page.at(api, "/").read(file=("pompes é.csv", french_csv())).run({"life.replicates": "200"})
    work(backend)
    (tmp_path / "job.json").write_text(Page.at(api, f"/v1{job.path}/report.html").html.pre.text, "utf-8")
    again = CliRunner().invoke(app, ["run", str(tmp_path / "job.json"), "--json"])
    assert json.loads(again.stdout) == api.get(f"/v1{job.path}/result").json()
