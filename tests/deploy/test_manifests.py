"""The deployment files against their published schemas, and against the code that they run."""

import json
import re
from fnmatch import fnmatch
from importlib.resources import files
from pathlib import Path

import jsonschema
import kubernetes_validate
import pytest
import typer
import yaml

from lifebound_cli.main import app
from lifebound_jobs.service.settings import Settings

ROOT = Path(__file__).parents[2]
KUBERNETES = ROOT / "deploy" / "kubernetes"
KUBERNETES_VERSION = "1.32"

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
DOCKERFILE = (ROOT / "deploy" / "Dockerfile").read_text()
KUSTOMIZATION = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())
RESOURCES = [
    each for name in KUSTOMIZATION["resources"] for each in yaml.safe_load_all((KUBERNETES / name).read_text())
]
DEPLOYMENTS = {each["metadata"]["name"]: each["spec"]["template"] for each in RESOURCES if each["kind"] == "Deployment"}


def test_the_compose_file_fits_the_compose_specification():
    schema = json.loads((files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json").read_text())
    jsonschema.validate(COMPOSE, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"services": {"worker": {"comand": "worker"}}}, schema)


def test_every_manifest_fits_its_kubernetes_schema():
    assert {*KUSTOMIZATION["resources"], "kustomization.yaml"} == {path.name for path in KUBERNETES.iterdir()}
    for resource in RESOURCES:
        kubernetes_validate.validate(resource, KUBERNETES_VERSION, strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(RESOURCES[0] | {"specs": {}}, KUBERNETES_VERSION, strict=True)


def test_every_service_selects_a_pod_with_its_port():
    for service in (each["spec"] for each in RESOURCES if each["kind"] == "Service"):
        (pod,) = (pod["spec"] for pod in DEPLOYMENTS.values() if pod["metadata"]["labels"] == service["selector"])
        assert service["ports"][0]["targetPort"] == pod["containers"][0]["ports"][0]["name"]


def test_the_autoscaler_scales_the_workers_on_a_metric_that_exists(api):
    (autoscaler,) = (each["spec"] for each in RESOURCES if each["kind"] == "HorizontalPodAutoscaler")
    assert DEPLOYMENTS[autoscaler["scaleTargetRef"]["name"]]["spec"]["containers"][0]["args"][0] == "worker"
    assert f"\n{autoscaler['metrics'][0]['external']['metric']['name']} 0.0\n" in api.get("/metrics").text


@pytest.mark.parametrize("role", ["gateway", "worker"])
def test_a_pod_runs_a_real_command_and_has_time_to_drain(role):
    pod = DEPLOYMENTS[f"lifebound-{role}"]["spec"]
    name, *arguments = pod["containers"][0]["args"]
    command = typer.main.get_command(app).get_command(None, name)
    assert command.make_context(name, arguments).info_name == role
    drain_seconds = Settings.model_fields["drain_seconds"].default
    assert pod["terminationGracePeriodSeconds"] > drain_seconds
    assert int(COMPOSE["services"][role]["stop_grace_period"].removesuffix("s")) > drain_seconds


def test_every_variable_is_a_setting():
    paths = [ROOT / "docker-compose.yml", ROOT / "deploy" / "make-secrets", *KUBERNETES.iterdir()]
    named = {name.lower() for path in paths for name in re.findall(r"LIFEBOUND_(\w+)", path.read_text())}
    assert {"broker_url", "first_key"} <= named <= set(Settings.model_fields)


def test_nothing_runs_as_root():
    user = int(re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[-1])
    assert user > 0
    assert all(pod["spec"]["securityContext"]["runAsNonRoot"] for pod in DEPLOYMENTS.values())
    assert DEPLOYMENTS["lifebound-worker"]["spec"]["securityContext"]["runAsUser"] == user


def test_the_build_context_holds_what_the_image_needs_and_no_secret():
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    admitted = [rule[1:] for rule in rules if rule.startswith("!")]
    assert "*" in rules and not any(fnmatch(name, rule) for name in (".env", ".lifebound") for rule in admitted)
    assert all((ROOT / path).exists() for path in admitted)
    assert {*re.findall(r"^COPY (deploy/\S+)", DOCKERFILE, re.MULTILINE), "constraints.txt"} <= set(admitted)
