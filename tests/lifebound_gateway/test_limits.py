"""A request just past each limit, to a real gateway whose memory and processor time are capped."""

import base64
import io
import zipfile
from functools import partial

import httpx
import psutil
import pytest
import xlsxwriter

from lifebound_jobs.contract.limits import MEBIBYTE, Limits
from tests.support.jobs import valves
from tests.support.service import lifebound

LIMITS = Limits(queued_jobs=2)
MEMORY_TO_SPARE = 768 * MEBIBYTE
PROCESSOR_SECONDS = 10
"""For one refusal: several times what the slowest needs, and far less than doing what was asked."""

PLAN = {"type": "wald", "target_mtbf": 1000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}


def post(job):
    return lambda http: http.post("/v1/jobs", json=job)


def upload(content):
    return lambda http: http.put("/v1/datasets/large", content=content)


def inline(text):
    return {"content": base64.b64encode(text.encode()).decode(), "filename": "table.csv"}


def padded_workbook():
    """Half a megabyte that unpacks to more than the limit."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        workbook.add_worksheet().write_row(0, 0, [1, 2])
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(LIMITS.unpacked_bytes // MEBIBYTE + 1):
            member.write(b" " * MEBIBYTE)
    return file.getvalue()


def too_many_jobs(http):
    return [post(valves())(http) for _ in range(LIMITS.queued_jobs + 1)][-1]


def requests_past_the_limits():
    """(the limit, how to send a request that passes it)"""
    chunks = (b" " * MEBIBYTE for _ in range(LIMITS.body_bytes // MEBIBYTE + 1))
    yield "body_bytes", partial(httpx.Client.post, url="/v1/jobs", content=chunks)
    yield "upload_bytes", upload(b" " * (LIMITS.upload_bytes + 1))
    yield "unpacked_bytes", upload(padded_workbook())
    yield "nesting", partial(httpx.Client.post, url="/v1/jobs", content=b"[" * 10**6)
    # Lines are counted before any is read, with some allowance for titles and footers.
    rows = LIMITS.rows + LIMITS.rows // 100
    yield "rows", upload(b"time,status\n" + b"1,F\n" * rows)
    yield "rows", partial(httpx.Client.post, url="/v1/jobs", content=b"[" + b"{}," * 10 * LIMITS.rows + b"{}]")
    yield "rows", post(valves(data=inline("time,status\n" + "1,F\n" * rows)))
    yield "columns", upload((",".join(f"c{index}" for index in range(LIMITS.columns + 1)) + "\n").encode() * 2)
    groups = "time,status,site\n" + "".join(f"1,F,s{index}\n" for index in range(LIMITS.groups + 1))
    yield "groups", post({"kind": "fleet", "data": inline(groups), "group_by": ["site"], "life": {}})
    yield "replicates", post(valves(replicates=LIMITS.replicates + 1))
    lives = "time,status\n" + "".join(f"{time},F\n" for time in range(1, LIMITS.work // LIMITS.replicates + 2))
    yield "work", post(valves(data=inline(lives), replicates=LIMITS.replicates))
    thousand = list(range(1, 1001))
    yield (
        "sweep_plans",
        post({"kind": "plan_sweep", "plan": PLAN, "vary": {"target_mtbf": thousand, "min_time": thousand}}),
    )
    yield "queued_jobs", too_many_jobs


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux can cap a running process")
def test_past_each_limit_comes_a_quick_refusal_that_names_it(database_url, broker_url):
    settings = {"database_url": database_url, "broker_url": broker_url, "max_queued_jobs": LIMITS.queued_jobs}
    with (
        lifebound("gateway", "--port", 0, **settings) as gateway,
        httpx.Client(base_url=gateway.url, trust_env=False, timeout=200) as http,
    ):
        assert http.get("/readyz").is_success
        process = psutil.Process(gateway.process.pid)
        process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + MEMORY_TO_SPARE,) * 2)
        tried = set()
        for name, send in requests_past_the_limits():
            deadline = round(sum(process.cpu_times()[:2])) + PROCESSOR_SECONDS
            process.rlimit(psutil.RLIMIT_CPU, (deadline, psutil.RLIM_INFINITY))
            reply = send(http)
            assert reply.is_client_error, (name, reply.text)
            assert reply.json()["code"] == f"limit_{name}"
            assert f"LIFEBOUND_MAX_{name.upper()}" in reply.json()["detail"]
            tried.add(name)
        assert tried == set(Limits.model_fields)
        assert http.get("/readyz").is_success
