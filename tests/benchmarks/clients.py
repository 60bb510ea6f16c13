"""A client for the benchmarks of the service."""

import json
import time
from contextlib import closing
from http.client import HTTPConnection


def timed(cluster, job, repeats=1):
    """The seconds from submission to result of each repeat. The client is a light one, as it shares the cores."""
    body, seconds = json.dumps(job), []
    with closing(HTTPConnection(cluster.url.removeprefix("http://"))) as connection:

        def call(method, path, content=None):
            connection.request(method, path, content and content.encode())
            reply = connection.getresponse()
            assert reply.status < 300, reply.read()
            return reply.read()

        for _ in range(repeats):
            started = time.perf_counter()
            path = f"/v1/jobs/{json.loads(call('POST', '/v1/jobs', body))['id']}"
            while json.loads(call("GET", f"{path}?wait=60"))["finished_at"] is None:
                pass
            call("GET", f"{path}/result")
            seconds.append(time.perf_counter() - started)
    return seconds
