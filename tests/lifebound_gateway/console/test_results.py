"""Jobs' pages, the fleet's table and the plan designer."""

import csv
import io
from xml.etree import ElementTree

from lifebound_jobs.kinds.registry import present
from lifebound_jobs.presentation.formats import number, percent
from lifebound_jobs.runner import run_job
from tests.support.console import HOSTILE, Page, fleet_of, pdf_text
from tests.support.jobs import submit, valves
from tests.support.service import work

PLAN = {"target_mtbf": 4000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def finished(api, backend, job):
    job_id = submit(api, job)
    work(backend)
    return Page.at(api, f"/jobs/{job_id}")


def test_a_result_leads_with_its_conclusion_and_all_that_it_links_to_exists(api, backend):
    job = valves(labels={"title": HOSTILE}, times=[50_000])
    page = finished(api, backend, job)
    result = run_job(job).result
    assert page.text(".conclusion p") == present(result).conclusion
    assert page.texts(".warnings li") == [warning.message for warning in result.warnings] != []
    order = [page.reply.text.index(mark) for mark in ("panel conclusion", "panel warnings", "<figure", "<table")]
    assert order == sorted(order)
    assert HOSTILE in page.text(".trail")
    addresses = {link["href"] for link in page.html.select("main a")}
    assert {address.rpartition(".")[2] for address in addresses} >= {"svg", "csv", "xlsx", "html", "pdf"}
    assert [address for address in addresses if api.get(address).status_code != 200] == []


def test_a_tables_csv_has_every_digit(api, backend):
    page = finished(api, backend, valves())
    rows = list(csv.reader(io.StringIO(api.get(page.html.select_one("a[href*='/tables/']")["href"]).text)))
    assert float(rows[1][1]) == run_job(valves()).result.parameters.shape.estimate


def test_the_api_call_shows_the_job(api):
    job_id = submit(api, valves())
    page = Page.at(api, f"/jobs/{job_id}").follow("The API call")
    assert "curl http://localhost/v1/jobs -H" in page.text("pre") and '"bounds": "percentile"' in page.text("pre")


def test_a_waiting_job_can_be_cancelled_and_found_in_the_list(api):
    submit(api, valves(labels={"title": "other"}))
    page = Page.at(api, f"/jobs/{submit(api, valves(labels={'title': HOSTILE, 'site': 'Lyon'}))}")
    assert page.html.select_one("progress")
    assert page.press("Cancel").text("main h2") == "Cancelled"
    jobs = Page.at(api, "/jobs")
    assert jobs.texts("td a") == [HOSTILE, "other"]
    assert jobs.press("Filter", {"status": "queued"}).texts("td a") == ["other"]
    assert jobs.press("Filter", {"label": "site = Lyon"}).texts("td a") == [HOSTILE]


def test_a_fleets_groups_are_paged_sorted_searched_filtered_and_opened(api, backend):
    names = [HOSTILE, *(f"M{number:02}" for number in range(1, 60))]
    page = finished(api, backend, fleet_of(names, qualification={"plan": PLAN}))
    assert page.texts("#items td a") == names[:50]
    assert page.follow("Next").texts("#items td a") == names[50:]
    assert page.follow("B10").texts("#items td a") == names[::-1][:50]
    assert page.press("Filter", {"search": "m0"}).texts("#items td a") == names[1:10]
    groups = api.get(f"/v1{page.path}/result").json()["groups"]
    accepted = {group["key"]["model"] for group in groups if group["qualification"]["decision"] == "accept"}
    assert set(page.press("Filter", {"verdict": "accept"}).texts("#items td a")) == accepted != set()
    assert "No group matches" in page.press("Filter", {"search": "zzz"}).text("#items")
    assert Page.at(api, f"{page.path}?page=99999999999999&sort=-nothing").status == 200

    group = page.follow(HOSTILE)
    assert group.text("h1") == HOSTILE
    assert number(groups[-1]["life"]["b_lives"][0]["estimate"]) in group.text(".conclusion")
    assert "Age" in ElementTree.fromstring(api.get(group.html.select_one("figure img")["src"]).content).itertext()
    assert "Pompe É <script>" in pdf_text(api.get(group.html.select_one("a.primary")["href"]).content)


def test_what_a_result_lacks_is_not_found(api, backend):
    cases = ["groups/0", "groups/-1", "groups/" + "9" * 30, "plots/none.svg", "tables/none.csv"]
    page = finished(api, backend, {"kind": "plan", "plan": PLAN})
    for path in cases:
        assert Page.at(api, f"{page.path}/{path}").status == 404


def test_a_sweep_has_the_table_too(api, backend):
    page = finished(api, backend, {"kind": "plan_sweep", "plan": PLAN, "vary": {"target_mtbf": [300, 100, 200]}})
    assert page.follow(page.texts("#items th a")[0]).texts("#items td:first-child") == ["100", "200", "300"]


def test_an_unfinished_job_has_no_report(api):
    assert api.get(f"/v1/jobs/{submit(api, valves())}/report.pdf").json()["code"] == "job_not_finished"


def test_the_designer_shows_both_plans_and_saves_the_one_chosen(api):
    page = Page.at(api, "/plans").press("Design", {"plan.consumer_risk": "40", "plan.min_time": "8760"})
    plan = PLAN | {"consumer_risk": 0.4, "min_time": 8760}
    for type in ("wald", "exact"):
        result = run_job({"kind": "plan", "plan": plan | {"type": type}}).result
        figures = page.texts(f"#plan-{type} strong")
        assert figures[:2] == [percent(result.true_producer_risk), percent(result.true_consumer_risk)]
        assert figures[3] == f"{number(result.expected_time_at_design)} hours"
    assert not page.html.select("#plan-exact .badge")
    assert [api.get(image["src"]).status_code for image in page.html.select("main img")] == [200] * 4
    assert page.press("Save").job()["plan"] == plan | {"type": "wald"}
    assert page.follow("Judge a test").values()["plan.consumer_risk"] == ["40"]


def test_the_designer_says_what_is_wrong_and_keeps_the_plan_that_exists(api):
    designer = Page.at(api, "/plans")
    assert list(designer.press("Design", {"plan.discrimination_ratio": "0.5"}).errors()) == [
        "plan.discrimination_ratio"
    ]
    too_short = designer.press("Design", {"plan.max_time": "30000"})
    assert "above 10%" in too_short.text("#plan-wald")
    assert too_short.html.select("#plan-exact p") and not too_short.html.select("#plan-exact table")
