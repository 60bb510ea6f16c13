"""The gateway behind nginx, and its database behind PgBouncer. Both come from the system's packages."""

import json
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import pytest
import sqlalchemy as sa
import uvicorn
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient

from lifebound_gateway.app import create_app
from lifebound_jobs.service import keys
from lifebound_jobs.service.backend import Backend
from lifebound_jobs.service.settings import Settings
from lifebound_jobs.service.upgrade import upgrade
from tests.support.jobs import result_in_process, submit, valves
from tests.support.relay import certificate
from tests.support.servers import free_port, postgres_database, wait_until
from tests.support.service import work

RECIPE = Path(__file__).parents[2] / "deploy" / "nginx.conf"


@contextmanager
def running(program, port, configuration, *arguments):
    """In a folder that ``nobody`` can use, since PgBouncer will not run as root."""
    if not (path := shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")):
        assert not os.environ.get("LIFEBOUND_TEST_REQUIRE_PROXIES"), f"{program} is not installed"
        pytest.skip(f"needs {program}")

    def listens():
        assert process.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        Path(folder, "settings").write_text(configuration)
        process = subprocess.Popen([path, *(each.format(folder=folder) for each in arguments)], cwd=folder)
        try:
            wait_until(listens)
            yield
        finally:
            process.kill()
            process.wait()


def nginx(port, server):
    folders = "".join(f"{name}_temp_path {name};" for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    whole = f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders} {server} }}"
    return running("nginx", port, whole, "-p", "{folder}", "-c", "settings", "-e", "stderr")


@contextmanager
def gateway(backend):
    """Its port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(backend), log_config=None))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join()


def test_a_bare_proxy_pass_makes_nobody_an_admin(backend):
    port = free_port()
    with (
        gateway(backend) as inner,
        nginx(port, f"server {{ listen 127.0.0.1:{port}; location / {{ proxy_pass http://127.0.0.1:{inner}; }} }}"),
    ):
        direct, proxied = (httpx.get(f"http://127.0.0.1:{each}/v1/jobs", trust_env=False) for each in (inner, port))
    assert (direct.status_code, proxied.json().get("code")) == (200, "loopback_only")


def test_the_recipe_serves_the_api_and_the_console_below_a_path(backend, tmp_path):
    port, (trusted, _) = free_port(), certificate(tmp_path)
    origin = f"https://127.0.0.1:{port}"
    backend.settings = backend.settings.model_copy(update={"public_url": f"{origin}/lifebound"})
    recipe = (
        RECIPE.read_text()
        .replace("listen 443", f"listen 127.0.0.1:{port}")
        .replace("/etc/ssl/lifebound", str(tmp_path))
    )
    with (
        gateway(backend) as inner,
        nginx(port, recipe.replace(":8000", f":{inner}")),
        httpx.Client(
            base_url=origin, verify=ssl.create_default_context(cafile=trusted), trust_env=False, timeout=120
        ) as http,
    ):
        assert http.get("/lifebound/v1/jobs").json()["code"] == "loopback_only"
        with backend.transaction() as transaction:
            key = keys.create_key(transaction, "engineer", "admin")

        padded = json.dumps(valves(bounds="fisher")) + " " * 3 * 2**20
        program = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        job = http.post("/lifebound/v1/jobs", content=padded, headers=program).headers["Location"]
        work(backend)
        assert http.get(job, headers=program).json()["status"] == "succeeded"
        assert http.get("/lifebound/openapi.json", headers=program).json()["servers"] == [{"url": "/lifebound"}]

        http.headers.update({"Accept": "text/html", "Origin": origin})
        http.follow_redirects = True
        form = BeautifulSoup(http.get("/lifebound/datasets").text, "html.parser").find("form")
        fields = {field["name"]: field.get("value", key) for field in form.select("input[name]")}
        assert http.post(form["action"], data=fields).url.path == "/lifebound/datasets"
        assert [(cookie.path, cookie.secure) for cookie in http.cookies.jar] == [("/lifebound", True)]
        for path in ("/lifebound", "/lifebound/datasets", job.replace("/v1", "")):
            page = BeautifulSoup(http.get(path).raise_for_status().text, "html.parser")
            values = {value for tag in page.find_all() for value in tag.attrs.values() if isinstance(value, str)}
            addresses = {value for value in values if value.startswith("/")}
            assert addresses and {each for each in addresses if not each.startswith("/lifebound/")} == set()
        assert http.get(page.find("link", rel="stylesheet")["href"]).is_success


def test_jobs_run_through_pgbouncer_in_transaction_mode(postgres_server, broker_url, cut_into):
    port, expected = free_port(), result_in_process(valves())
    cut_into(12)
    with postgres_database(postgres_server) as direct:
        url = sa.make_url(direct)
        configuration = (
            f"[databases]\nledger = host={url.host} port={url.port} dbname={url.database} user={url.username} "
            f"password={url.password or 'none'}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\npool_mode = transaction\n"
            "default_pool_size = 2\nserver_round_robin = 1\n"
        )
        settings = Settings(database_url=f"postgresql://any@127.0.0.1:{port}/ledger", broker_url=broker_url)
        with (
            running("pgbouncer", port, configuration, *(["-u", "nobody"] * (os.geteuid() == 0)), "-q", "settings"),
            closing(Backend(settings)) as backend,
            ThreadPoolExecutor(3) as pool,
        ):
            upgrade(backend.database)
            api = TestClient(create_app(backend), base_url="http://localhost", client=("127.0.0.1", 1))
            job_ids = [submit(api, valves()) for _ in range(3)]
            list(pool.map(lambda _: work(backend), range(3)))
            assert [api.get(f"/v1/jobs/{job_id}/result").json() for job_id in job_ids] == [expected] * 3

            limit = "SHOW idle_in_transaction_session_timeout"
            with backend.database.write() as transaction:
                assert transaction.connection.exec_driver_sql(limit).scalar() == "30s"
            with backend.database.read() as connection:
                assert connection.exec_driver_sql(limit).scalar() == "0"
