"""The main paths in headless Chromium, against a real gateway, broker and database."""

import io
import os
import re
import shutil
import socket
import threading
from pathlib import Path

import pytest
import uvicorn
import xlsxwriter
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from lifebound_gateway.app import create_app
from lifebound_jobs.service.submission import submit
from tests.support.console import FRENCH_HEADINGS, HOSTILE, fleet_of, french_csv, french_history, make_key, pdf_text
from tests.support.servers import wait_until
from tests.support.service import work
from tests.support.worn_pumps import worn_pumps

PATIENCE_MS = 90_000
QUIET_START = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("LIFEBOUND_TEST_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("The console's browser tests need chromium or google-chrome on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_START)


@pytest.fixture
def address(backend):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(backend), log_config=None, ws="none"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        wait_until(lambda: server.started)
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def page(browser, address):
    """Fails the test on a script's error, a dialog, a breach of the content policy or a request to anywhere else."""
    faults = []
    with browser.new_context(base_url=address, viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((address, "data:")) or faults.append(sent.url))
        yield page
    assert faults == []


def finish(page, backend):
    """The page of a waiting job must turn into its result unaided."""
    expect(page.get_by_role("progressbar")).to_be_visible()
    work(backend)
    expect(page.locator(".conclusion")).to_be_visible()


def assert_accessible(page):
    """By axe-core's rules: WCAG 2 at levels A and AA, and its best practices."""
    violations = Axe().run(page).response["violations"]
    assert {each["id"]: [node["html"] for node in each["nodes"]] for each in violations} == {}


def french_workbook():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        sheet = book.add_worksheet("Feuil1")
        for number, row in enumerate([("Historique",), (), FRENCH_HEADINGS, *french_history()]):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def test_a_signed_in_newcomer_gets_from_a_french_workbook_to_a_pdf(page, backend):
    key = make_key(backend, "submit")
    page.goto("/")
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")
    page.wait_for_url("/")
    page.locator("#file").set_input_files({"name": "pompes.xlsx", "mimeType": "", "buffer": french_workbook()})
    expect(page.locator("#understood")).to_contain_text("Read as a maintenance history.")
    page.get_by_role("button", name="Run the analysis").click()
    finish(page, backend)
    page.locator("figure img").first.evaluate("image => image.decode()")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF report").click()
    text = pdf_text(Path(download.value.path()).read_bytes())
    assert "Group: Pompe É" in text and "pompes.xlsx" in text and "by a submit" in text


def test_a_dropped_file_outlasts_a_change_of_analysis_and_an_error(page, backend):
    page.goto("/")
    dropped = page.evaluate_handle("new DataTransfer()")
    dropped.evaluate("(data, bytes) => data.items.add(new File([new Uint8Array(bytes)], 'é.csv'))", list(french_csv()))
    page.dispatch_event("h1", "drop", {"dataTransfer": dropped})
    page.get_by_role("radio", name="MTBF qualification").check()
    expect(page.locator("[name='plan.target_mtbf']")).to_be_visible()
    page.get_by_label("Minimum time").fill("8760")
    page.get_by_role("button", name="Run the analysis").click()
    target = page.get_by_role("textbox", name="Target MTBF")
    expect(target).to_be_focused()
    expect(target).to_have_accessible_description("This is needed.")
    expect(page.get_by_label("Minimum time")).to_have_value("8760")
    page.keyboard.type("4000")
    page.keyboard.press("Enter")
    finish(page, backend)
    expect(page.locator("h1")).to_contain_text("4,000 hours")


def test_pasted_cells_are_corrected_by_keyboard_alone(page, backend):
    page.goto("/")
    page.get_by_role("radio", name="File").focus()
    with page.expect_response("/analyse"):
        page.keyboard.press("ArrowRight")
    page.keyboard.press("Tab")
    page.keyboard.insert_text("Durée\tÉtat\n600,5\tkaput\n710\tkaput\n875\tkaput\n900\ten service")
    expect(page.locator(".asking")).to_contain_text("kaput")
    expect(page.locator("#pasted")).to_be_focused()
    for key in ("Tab", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#understood")).to_contain_text("Read as a life table.")
    expect(page.locator("#answers").get_by_role("checkbox")).to_be_focused()
    page.get_by_role("button", name="Run the analysis").press("Enter")
    finish(page, backend)
    expect(page.locator("main")).to_contain_text("3 failures and 1 suspension")
    page.locator(".plot").first.focus()
    expect(page.locator(".readout")).to_contain_text("row 2")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".readout")).to_contain_text("710")
    with page.expect_download() as download:
        page.get_by_role("link", name="Save Survival as PNG").first.press("Enter")
    assert Path(download.value.path()).read_bytes().startswith(b"\x89PNG")

    page.go_back()
    expect(page.locator("#pasted")).to_have_value(re.compile("600,5"))
    page.get_by_label("Edit or leave out rows").press("Space")
    page.get_by_label("Leave out row 5").press("Space")
    expect(page.get_by_label("Reason, row 5")).to_have_accessible_description(re.compile("Give the reason"))
    assert_accessible(page)
    page.keyboard.press("Tab")
    page.keyboard.type("Never fitted\n")
    expect(page.locator("#summary")).to_contain_text("left out by hand. Reason: Never fitted")
    page.get_by_role("link", name="Jobs", exact=True).press("Enter")
    page.wait_for_url("/jobs")
    page.go_back()
    expect(page.get_by_label("Reason, row 5")).to_have_value("Never fitted")


def test_the_designer_answers_a_read_only_key_as_it_types(page, backend):
    key = make_key(backend, "read")
    page.goto("/plans")
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")
    page.wait_for_url("/plans")
    page.get_by_role("textbox", name="Target MTBF").fill("1500")
    expect(page.locator(".conclusion")).to_contain_text("design MTBF of 3,000 hours")
    expect(page.get_by_role("textbox", name="Target MTBF")).to_be_focused()
    expect(page).to_have_url(re.compile("target_mtbf=1500"))
    page.locator("figure img").first.evaluate("image => image.decode()")


def test_the_fleet_table_sorts_and_searches_in_place_and_fits_a_phone(page, backend):
    job = submit(backend, fleet_of(["M1", HOSTILE, "M3"], labels={"title": "x" * 300}), submitted_by="test")
    work(backend)
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"/jobs/{job.id}")
    assert page.evaluate("window.stayed = true; document.documentElement.scrollWidth") <= 390
    names = page.locator("#items td a")
    page.locator("#items").get_by_role("link", name="B10").click()
    expect(names).to_have_text(["M3", HOSTILE, "M1"])
    page.get_by_label("Search").fill("pompe é")
    expect(names).to_have_text([HOSTILE])
    assert page.evaluate("window.stayed")
    names.click()
    expect(page.locator("h1")).to_have_text(HOSTILE)
    page.go_back()
    expect(names).to_have_text([HOSTILE])
    page.goto(f"/v1/jobs/{job.id}/report.html")
    page.locator("figure img").first.evaluate("image => image.decode()")


def test_mondays_list_is_worked_through_on_a_phone(page, api, backend):
    schedule = worn_pumps(api, backend).removeprefix("/v1")
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/attention")
    page.get_by_role("button", name="Tick or untick all").click()
    page.get_by_label("A: Not met").uncheck()
    page.get_by_label("Note").fill("Order raised")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".lead")).to_have_text("1 requirement not met.")
    assert_accessible(page)
    page.goto(f"{schedule}/runs/{api.get(f'/v1{schedule}').json()['last_run']['id']}")
    assert page.locator(".scroll").evaluate("list => list.scrollWidth <= list.clientWidth")
    assert_accessible(page)
