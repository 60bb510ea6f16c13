import re

import pytest
import sqlalchemy as sa
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from lifebound_gateway.access import SESSION_COOKIE
from lifebound_jobs.service import keys
from tests.support.jobs import submit, valves

OPEN_TO_ALL = {"/healthz", "/readyz", "/sign-in", "/sign-out"}


def make_key(backend, role):
    with backend.transaction() as transaction:
        return {"Authorization": f"Bearer {keys.create_key(transaction, role, role)}"}


def sign_in(api, backend, role):
    make_key(backend, role)
    with backend.transaction() as transaction:
        session = keys.open_session(transaction, keys.Caller(role, role))
    api.cookies.set(SESSION_COOKIE, session)
    return keys.csrf_token(session)


def guarded_routes(api):
    """(method, path) of everything that the gateway serves, the console included."""
    routes = [
        (method, re.sub(r"{[^}]+}", "x", route.path))
        for route in iter_route_contexts(api.app.routes)
        for method in getattr(route, "methods", None) or ["GET"]
        if route.path not in OPEN_TO_ALL and not route.path.startswith("/static")
    ]
    assert {("POST", "/v1/jobs"), ("GET", "/openapi.json"), ("GET", "/v1/jobs/x/result")} <= set(routes)
    return routes


def test_every_route_needs_a_key_once_one_exists(api, backend):
    make_key(backend, "admin")
    for headers in ({}, {"Authorization": "Bearer lb_wrong"}):
        for method, path in guarded_routes(api):
            assert api.request(method, path, headers=headers).status_code == 401, (method, path)
    assert api.get("/healthz").status_code == api.get("/readyz").status_code == 200


def test_a_read_key_can_change_nothing(api, backend):
    reader = make_key(backend, "read")
    assert api.get("/v1/jobs", headers=reader).status_code == 200
    for method, path in guarded_routes(api):
        if method not in ("GET", "HEAD"):
            assert api.request(method, path, headers=reader).status_code == 403, (method, path)


def test_every_write_by_cookie_needs_the_csrf_token(api, backend):
    token = sign_in(api, backend, "admin")
    for method, path in guarded_routes(api):
        if method not in ("GET", "HEAD"):
            assert api.request(method, path, headers={"X-CSRF-Token": "stale"}).json()["code"] == "csrf_failed", path
    assert submit(api, valves(), headers={"X-CSRF-Token": token})


@pytest.mark.both_databases
def test_jobs_record_their_submitter_and_keys_are_stored_hashed(api, backend):
    key = make_key(backend, "submit")
    job_id = submit(api, valves(), headers=key)
    assert api.get(f"/v1/jobs/{job_id}", headers=key).json()["submitted_by"] == "submit"
    with backend.database.read() as connection:
        assert key["Authorization"].split()[1] not in str(connection.execute(sa.select(keys.api_keys)).all())


def test_revoking_the_last_key_ends_its_sessions_and_does_not_open_the_service(api, backend):
    sign_in(api, backend, "admin")
    assert api.get("/v1/jobs").status_code == 200
    with backend.transaction() as transaction:
        keys.revoke_key(transaction, "admin")
    assert api.get("/v1/jobs").status_code == 401


def test_a_session_expires(api, backend):
    sign_in(api, backend, "admin")
    with backend.transaction() as transaction:
        transaction.execute(keys.sessions.update().values(expires_at=keys.now()))
    assert api.get("/v1/jobs").status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8000", "Origin": "http://127.0.0.1:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"X-Forwarded-Proto": "https"}, 403),
        ({"X-Real-IP": "127.0.0.1"}, 403),
        ({"Forwarded": "for=unknown"}, 403),
        ({"Via": "1.1 proxy"}, 403),
        ({"Sec-Fetch-Site": "same-origin", "Referer": "https://plant.example/jobs"}, 403),
        ({"Sec-Fetch-Site": "same-origin", "Referer": "http://localhost/jobs"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Referer": "https://wiki.example/"}, 200),
    ],
)
def test_without_keys_host_and_origin_must_be_this_machines(api, headers, status):
    assert api.get("/v1/jobs", headers=headers).status_code == status


def test_without_keys_a_caller_from_elsewhere_is_refused(api):
    """The caller's address is only a label in the in-process request."""
    elsewhere = TestClient(api.app, base_url="http://localhost", client=("192.0.2.1", 1))
    assert elsewhere.get("/v1/jobs").json()["code"] == "loopback_only"


@pytest.mark.settings(public_url="https://plant.example")
def test_without_keys_a_service_that_has_a_public_address_answers_nobody(api):
    assert "LIFEBOUND_PUBLIC_URL" in api.get("/v1/jobs").json()["detail"]
