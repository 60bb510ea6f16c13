import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifebound import InputError
from lifebound_gateway.request_limits import check_json_shape
from lifebound_jobs.contract.limits import Limits
from tests.support.jobs import submit, valves

TRICKY_TEXT = st.text('[]{}",\\a')
JSON = st.recursive(TRICKY_TEXT, lambda inner: st.lists(inner) | st.dictionaries(TRICKY_TEXT, inner), max_leaves=12)


def depth(value):
    children = value.values() if isinstance(value, dict) else value
    return 0 if isinstance(value, str) else 1 + max(map(depth, children), default=0)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(JSON)
def test_nesting_is_counted_as_a_parser_would(value):
    body = json.dumps([[value]]).encode()
    check_json_shape(body, Limits(nesting=depth(value) + 2))
    with pytest.raises(InputError, match="nesting"):
        check_json_shape(body, Limits(nesting=depth(value) + 1))


@pytest.mark.settings(limits=Limits(body_bytes=2000))
@pytest.mark.parametrize("body", [b" " * 2001, [b" " * 1500] * 2], ids=["declared", "chunked"])
def test_a_body_past_the_limit_is_refused_by_name(api, body):
    reply = api.post("/v1/jobs", content=body if isinstance(body, bytes) else iter(body))
    assert (reply.status_code, reply.json()["code"]) == (413, "limit_body_bytes")


@pytest.mark.settings(limits=Limits(queued_jobs=2))
def test_a_caller_may_queue_only_so_many_jobs(api):
    first, _ = submit(api, valves()), submit(api, valves())
    reply = api.post("/v1/jobs", json=valves())
    assert (reply.status_code, reply.json()["code"]) == (429, "limit_queued_jobs")
    api.post(f"/v1/jobs/{first}/cancel")
    assert submit(api, valves())
