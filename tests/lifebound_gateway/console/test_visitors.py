"""Signing in, roles, error pages, security headers and the API reference."""

from tests.support.console import BROWSER, Page, make_key
from tests.support.jobs import submit, valves
from tests.support.service import work

PAGES = ("/", "/plans", "/jobs", "/datasets", "/upload", "/sources", "/schedules", "/docs")


def signed_in(api, key, address="/"):
    return Page.at(api, address).press("Sign in", {"key": key})


def test_signing_in_leads_back_to_the_page_wanted_and_signing_out_ends_the_session(api, backend):
    key = make_key(backend, "submit")
    refused = signed_in(api, "lb_wrong", "/jobs?status=failed")
    assert (refused.status, "lb_wrong" in refused.reply.text, dict(api.cookies)) == (403, False, {})
    page = refused.press("Sign in", {"key": key})
    assert page.reply.url.raw_path == b"/jobs?status=failed"
    cookie = page.reply.history[0].headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and key not in cookie
    assert page.press("Sign out").path == "/sign-in"
    assert api.get("/v1/jobs", headers={"Cookie": cookie.partition(";")[0]}).status_code == 401


def test_the_cookie_is_secure_over_https(api, backend):
    form = {"key": make_key(backend, "read")}
    reply = api.post("/sign-in", data=form, headers={"Origin": "https://localhost"}, follow_redirects=False)
    assert "Secure" in reply.headers["Set-Cookie"]


def test_signing_in_never_leads_to_another_site(api, backend):
    cases = ["//other.example", "/\\other.example", "/\t/other.example", "https://other.example"]
    key = make_key(backend, "read")
    for address in cases:
        api.cookies.clear()
        reply = api.post("/sign-in", data={"key": key, "next": address}, follow_redirects=False)
        assert reply.headers["Location"] == "/"


def test_a_signed_in_form_needs_its_token(api, backend):
    home = signed_in(api, make_key(backend, "submit"))
    assert all(form.select_one("[name=csrf_token]") for form in home.html.select("form[method=post]"))
    assert home.press("The shortest plan").job()["kind"] == "plan"
    assert home.read(file=("lives.csv", b"time\n1\n2\n3")).run().job()["kind"] == "life"
    assert home.press("The shortest plan", {"csrf_token": "stale"}).status == 403
    assert Page.at(api, "/source-form").status == 403


def test_a_read_only_key_sees_everything_and_is_offered_nothing_that_it_cannot_do(api, backend):
    job_id = submit(api, valves())
    api.post("/v1/datasets", json={"name": "valves", "data": valves()["data"]}).raise_for_status()
    schedule = api.post("/v1/schedules", json={"name": "s", "cron": "@daily", "job": valves()}).json()
    work(backend)
    signed_in(api, make_key(backend, "read"))
    for address in (
        *PAGES,
        f"/jobs/{job_id}",
        f"/jobs/{job_id}/api",
        "/datasets/valves",
        f"/schedules/{schedule['id']}",
    ):
        page = Page.at(api, address)
        assert (page.status, page.path) == (200, address)
        assert not page.html.select("main form[method=post]:not(:has(> fieldset[disabled]))"), address
    assert "1,000 hours" in Page.at(api, "/plans").press("Design", {"plan.target_mtbf": "500"}).text(".conclusion")


def test_a_browser_gets_errors_as_pages_and_a_program_as_problems(api):
    page = Page.at(api, "/jobs/<b>")
    assert (page.status, page.text("[role=alert]")) == (404, "There is no job <b>.")
    assert api.get("/v1/jobs/none", headers={"Accept": "text/html, */*"}).json()["code"] == "not_found"
    assert api.get("/jobs/none").json()["code"] == "not_found"
    assert api.get("/v1/jobs/none", headers=BROWSER | {"Authorization": "Bearer x"}).json()["code"] == "not_found"


def test_pages_load_only_our_own_files_and_label_their_fields(api):
    for address in (*PAGES, "/source-form", "/nowhere"):
        page = Page.at(api, address)
        policy = page.reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        assert not page.html.select("[style], style, script:not([src])")
        for tag in page.html.select("head [src], head [href]"):
            assert api.get(source := tag.get("src") or tag["href"]).status_code == 200 and source.startswith("/static/")
        labelled = {label["for"] for label in page.html.select("label[for]")}
        for control in page.html.select("input:not([type=hidden]), select, textarea"):
            assert control.get("id") in labelled or control.find_parent("label") or control.get("aria-label"), control


def test_the_reference_has_every_route_and_no_broken_link(api):
    page = Page.at(api, "/docs")
    routes = {
        f"{method.upper()} {path}" for path, item in api.get("/openapi.json").json()["paths"].items() for method in item
    }
    assert routes <= set(page.texts("h3"))
    assert {link["href"][1:] for link in page.html.select("a[href^='#']")} <= {
        tag["id"] for tag in page.html.select("[id]")
    }
    assert "How many samples to simulate" in page.text("#LifeRequest")
