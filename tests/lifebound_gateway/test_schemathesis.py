"""Requests generated from the OpenAPI document, valid and not, never get a 5xx."""

import re
from collections import defaultdict

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st

from tests.support.backups import restore_release, stored_paths

EXAMPLES_AN_OPERATION = 6
DRAWS_PLOTS = ("/v1/jobs/{job_id}/report.html", "/v1/jobs/{job_id}/report.pdf")


def real_parameters(api, templates):
    """For each path, the parameters of things that exist, without which nearly every answer would be 404."""
    paths, found = list(stored_paths(api)), defaultdict(list)
    for template in set(templates) - set(DRAWS_PLOTS):
        pattern = re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", template[: template.rfind("}") + 1])
        found[template] = [match.groupdict() for path in paths if (match := re.fullmatch(pattern, path))]
    return found


@pytest.mark.both_databases
@pytest.mark.settings(callback_hosts=())
def test_no_generated_request_gets_a_server_error(api, backend):
    restore_release(api, backend)
    api.app.state.watch.closing = True  # Long polls answer at once.
    document = api.get("/openapi.json").json()
    real = real_parameters(api, document["paths"])
    operations = [each.ok() for each in schemathesis.openapi.from_dict(document).get_all_operations()]
    statuses = set()

    def try_out(operation):
        @hypothesis.seed(1)
        @hypothesis.settings(
            max_examples=EXAMPLES_AN_OPERATION,
            phases=[hypothesis.Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(
            st.one_of(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode),
            st.sampled_from([*real[operation.path], {}]),
        )
        def send(case, parameters):
            case.path_parameters = (case.path_parameters or {}) | parameters
            request = case.as_transport_kwargs(base_url="http://localhost")
            body = {"content": request["data"]} if isinstance(request.get("data"), bytes | str) else {}
            headers = {name: value.encode("latin-1") for name, value in request["headers"].items()}
            headers.pop("Authorization", None)
            reply = api.request(
                case.method, request["url"], params=request["params"], headers=headers, json=request.get("json"), **body
            )
            statuses.add(reply.status_code)
            assert not reply.is_server_error, reply.text

        send()

    for operation in sorted(operations, key=lambda operation: operation.method.upper() == "DELETE"):
        try_out(operation)
    assert statuses >= {200, 202, 404, 422}
