import base64
import io
import json
import re
from xml.etree import ElementTree

import pypdf
import pytest
from bs4 import BeautifulSoup

from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named, present
from lifebound_jobs.presentation.view import Column, Plot, Table
from lifebound_jobs.reports.document import report
from lifebound_jobs.reports.images import render
from lifebound_jobs.reports.layout import MOST_ROWS, quoted_job, shown_table
from lifebound_jobs.runner import run_job
from tests.support.console import HOSTILE, fleet_of, pdf_text
from tests.support.jobs import valves


def result_of(job):
    return run_job(job, processes=1).result


def squeezed(text):
    """Line breaks fall anywhere in a PDF."""
    return "".join(text.split())


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_every_kind_has_a_report_with_all_its_parts(kind):
    job = {**kind_named(kind).examples[0].job, "labels": {"title": "Série 7", "Site": "Besançon"}}
    result = result_of(job)
    view, content = present(result), report(result, "pdf", request=job)
    wanted = [view.conclusion, "Série 7", "Besançon", "Approved by", "Signature", f'"kind": "{kind}"', *view.method]
    wanted += [warning.message for warning in result.warnings] + [check.assumption for check in view.checks]
    wanted += [plot.title for plot in view.plots if not plot.detail] + [value for _, value in view.data_summary]
    wanted += [str(result.provenance.seed or ""), result.provenance.data_hash or "", result.provenance.version]
    text = squeezed(pdf_text(content))
    assert [part for part in wanted if squeezed(part) not in text] == []
    assert pypdf.PdfReader(io.BytesIO(content)).metadata.title == view.title


@pytest.fixture(scope="module")
def hostile_result():
    return result_of(valves(unit="$é<i>&_#", labels={"title": HOSTILE, HOSTILE: "bell\a"}))


def test_an_html_report_is_one_file_in_which_names_stay_text(hostile_result):
    content = report(hostile_result, "html").decode()
    page = BeautifulSoup(content, "html.parser")
    assert page.select_one(".subject").text == page.dt.text == HOSTILE
    assert present(hostile_result).conclusion in page.main.text
    assert not page.select("script, i")
    addresses = [tag.get("src") or tag["href"] for tag in page.select("[src], [href]")] + re.findall(
        r"url\((.{5})", content
    )
    assert page.img and all(address.startswith("data:") for address in addresses)
    plot = ElementTree.fromstring(base64.b64decode(page.img["src"].partition(",")[2]))
    assert "Age ($é<i>&_#)" in plot.itertext()


def test_names_stay_text_in_a_pdf_and_its_plots(hostile_result):
    text = squeezed(pdf_text(report(hostile_result, "pdf")))
    assert text.count(squeezed(HOSTILE)) == 2
    assert "Age($é<i>&_#)" in text


@pytest.mark.parametrize("format", ["svg", "png", "pdf"])
def test_a_plot_label_is_never_markup_and_the_same_plot_gives_the_same_file(format):
    plot = Plot("p", HOSTILE, "", lambda axes: axes.set(xlabel=HOSTILE, xscale="log", xlim=(1, 5000)))
    content = render([plot], format)
    assert content == render([plot], format)
    if format == "svg":
        assert {HOSTILE, "1,000"} <= set(ElementTree.fromstring(content).itertext())


def test_an_svg_stays_well_formed_with_control_characters_and_other_scripts():
    content = render([Plot("p", "泵\x01 7", "", lambda axes: None)], "svg")
    assert "泵  7" in ElementTree.fromstring(content).itertext()


def test_a_small_fleet_reports_each_group_and_a_large_one_only_when_asked():
    small, large = result_of(fleet_of(["A", "É"])), result_of(fleet_of([f"M{number}" for number in range(9)]))
    assert "Group: É" in report(small, "html").decode()
    assert "Group: M3" not in report(large, "html").decode()
    assert BeautifulSoup(report(large, "html", group=large.groups[3]), "html.parser").h1.text == "M3"


def test_a_long_table_says_that_it_was_cut():
    shown = shown_table(Table("t", "T", [Column("n")], [[number] for number in range(1500)]))
    assert len(shown.rows) == MOST_ROWS
    assert f"first {MOST_ROWS} of 1,500" in shown.note


def test_the_quoted_job_names_its_file_and_hides_its_callback():
    data = {"content": "QUJD", "filename": "é.csv", "decimal": ",", "keep": {"content": ["oil"]}}
    quoted = json.loads(quoted_job({"kind": "life", "data": data, "callback_url": "https://a.example/?token=1"}))
    assert quoted == {"kind": "life", "data": {"file": "é.csv", "decimal": ",", "keep": {"content": ["oil"]}}}
    assert json.loads(quoted_job(valves())) == valves()
