"""redis-py and Celery must reach the same broker in the same way, and a worker must not hang on it."""

import os
import shutil
import subprocess
import sys
from contextlib import closing

import kombu.pools
import pytest
import redis

from lifebound import LifeboundError
from lifebound_jobs.service.broker import Broker, Message
from lifebound_workers.sweeper import republish_unclaimed
from tests.support.jobs import result_in_process, submit, valves
from tests.support.relay import certificate, relaying
from tests.support.servers import LocalBroker, wait_until

PASSWORD, QUOTED = "p@ss;w/rd+?", "p%40ss%3Bw%2Frd%2B%3F"


@pytest.fixture(scope="module")
def server():
    with LocalBroker(password=PASSWORD) as broker:
        yield broker


def reached(url, server, db=0):
    """By Celery, and by redis-py."""
    # kombu's pools are the process's own, and take two addresses that differ only in TLS for the same.
    kombu.pools.reset()
    with closing(Broker(url)) as broker, redis.Redis(port=server.port, password=PASSWORD, db=db) as direct:
        direct.flushall()
        broker.publish([Message(1, "split", "jobs")])
        by_celery = direct.llen("jobs") == 1
        direct.lpush("other", 1)
        try:
            return by_celery, broker.depth("other") == 1
        except redis.RedisError:
            return by_celery, False


@pytest.mark.parametrize(
    "url",
    [
        "redis://:{password}@127.0.0.1:{port}/3",
        "redis://127.0.0.1:{port}?db=3&password={password}",
        "redis://default:{password}@127.0.0.1:{port}/0?db=3&socket_timeout=9",
        "unix://{socket}?db=3&password={password}",
        "unix://:{password}@{socket}?virtual_host=3",
    ],
)
def test_both_clients_read_the_url_alike(server, url, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    assert reached(url.format(password=QUOTED, port=server.port, socket=server.socket), server, db=3) == (True, True)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_both_clients_check_the_certificate_unless_told_not_to(server, tmp_path):
    files = certificate(tmp_path)
    with relaying(server.port, files) as relay:
        for host, query, trusted in (
            ("127.0.0.1", "", False),
            ("127.0.0.1", "ssl_cert_reqs=CERT_REQUIRED", False),
            ("127.0.0.1", f"ssl_ca_certs={files[0]}", True),
            ("localhost", f"ssl_ca_certs={files[0]}", False),
            ("localhost", f"ssl_ca_certs={files[0]}&ssl_check_hostname=false", True),
            ("127.0.0.1", "ssl_cert_reqs=none", True),
            ("127.0.0.1", "ssl_cert_reqs=CERT_NONE", True),
        ):
            assert reached(f"rediss://:{QUOTED}@{host}:{relay.port}?{query}", server) == (trusted, trusted), query


@pytest.mark.parametrize(
    "url",
    [
        "redis://:hid/den@localhost",
        "redis://localhost/hidden",
        "rediss://localhost?ssl_cert_reqs=hidden",
        "redis://localhost?ssl_ca_certs=hidden",
    ],
)
def test_a_url_that_would_be_misread_is_refused(url):
    with pytest.raises(LifeboundError, match="LIFEBOUND_BROKER_URL") as refusal:
        Broker(url)
    assert "hid" not in refusal.value.message


AS_ON_MACOS = """
import billiard
from lifebound_workers import worker
billiard.set_start_method("spawn")
worker.SILENCE_SECONDS, worker.warm_up = 1, lambda: None
worker.main(1)
"""


@pytest.mark.settings(sweep_seconds=0.25)
def test_a_spawned_pool_works_and_its_worker_outlives_a_silent_connection(api, backend, tmp_path):
    job, log = valves(bounds="fisher"), tmp_path / "worker.log"
    expected = result_in_process(job)

    def run():
        job_id = submit(api, job)
        wait_until(
            lambda: republish_unclaimed(backend) or api.get(f"/v1/jobs/{job_id}").json()["finished_at"], 180, 0.3
        )
        return api.get(f"/v1/jobs/{job_id}/result").json()

    with relaying(backend.broker.address.port) as relay, log.open("w") as output:
        urls = {
            "LIFEBOUND_BROKER_URL": f"redis://127.0.0.1:{relay.port}",
            "LIFEBOUND_DATABASE_URL": backend.settings.database,
        }
        worker = subprocess.Popen([sys.executable, "-c", AS_ON_MACOS], env=os.environ | urls, stderr=output)
        try:
            assert run() == expected
            relay.silences += 1
            assert run() == expected
        finally:
            worker.kill()
            worker.wait()
            print(log.read_text())
    assert '"message": "Stored the result"' in log.read_text()
