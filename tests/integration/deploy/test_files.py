"""The Dockerfile, the Compose file and the manifests, checked without running them."""

import json
import re
import shutil
import subprocess
import tomllib
from importlib.resources import files

import jsonschema
import kubernetes_validate
import pytest
import yaml

from gridswap.runtime.settings import PREFIX
from gridswap_contracts.topics import FRONT_DOORS, ROUTES
from gridswap_deploy.secrets.state import WITH_DATABASES, Places
from gridswap_deploy.settings import PlatformSettings
from tests.harness.command import CHECKOUT
from tests.integration.deploy import containers
from tests.integration.deploy.containers import (
    DEPLOY,
    dockerfile,
    from_compose,
    from_manifests,
    named,
)
from tests.integration.deploy.running_site import SERVICES, copy_of_the_files, deploy

OLDEST_KUBERNETES = "1.30"


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = copy_of_the_files(tmp_path_factory.mktemp("deploy"))
    (folder / "kubernetes/secrets").unlink()
    deploy("prepare", folder / "compose/secrets")
    shutil.copytree(folder / "compose/secrets", folder / "kubernetes/secrets")
    return folder


def test_the_compose_file_meets_its_schema():
    schema = files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json"
    jsonschema.validate(containers.compose_file(), json.loads(schema.read_text()))


def test_the_manifests_meet_their_schemas():
    for manifest in containers.manifests():
        kubernetes_validate.validate(manifest, OLDEST_KUBERNETES, strict=True)


@pytest.mark.skipif(not shutil.which("kubectl"), reason="kubectl is not installed")
def test_kustomize_gives_each_deployment_its_own_secret_and_the_one_image(prepared):
    rendered = subprocess.check_output(["kubectl", "kustomize", prepared / "kubernetes"])
    made = {(each["kind"], each["metadata"]["name"]): each for each in yaml.safe_load_all(rendered)}
    for name in {*SERVICES, "maintenance"} - {"portal"}:
        [container] = made["Deployment", name]["spec"]["template"]["spec"]["containers"]
        secret = next(e["secretRef"]["name"] for e in container["envFrom"] if "secretRef" in e)
        assert (secret.rpartition("-")[0], container["image"]) == (name, "gridswap:local")
        assert "GRIDSWAP_AMQP_URL" in made["Secret", secret]["data"]


def test_the_image_is_built_from_every_package_and_from_nothing_else():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    copied = {w for line in dockerfile("COPY") if "--from" not in line for w in line.split()[:-1]}
    for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        assert any(f"{package}/".startswith(f"{source}/") for source in copied), package
    ignore = (DEPLOY / "container/Dockerfile.dockerignore").read_text().splitlines()
    assert "*" in ignore
    assert {line[1:] for line in ignore if line.startswith("!")} == copied
    assert dockerfile("USER") == ["10001:10001"]


@pytest.mark.parametrize("name", SERVICES)
def test_compose_and_kubernetes_give_a_service_the_same_command_and_its_own_login(prepared, name):
    one, other = from_compose(prepared, name), from_manifests(prepared, name)
    service = name.replace("-", "_")
    assert one.entrypoint + one.command == other.entrypoint + other.command
    assert one.command == ["serve", service]
    for container in (one, other):
        del container.environment["GRIDSWAP_PUBLIC_URL"]
    assert one.environment == other.environment

    given = {k.removeprefix(PREFIX).lower(): v for k, v in one.environment.items() if PREFIX in k}
    assert given.keys() <= {*PlatformSettings.model_fields, "print_link"}
    logins = [value.split(":")[1] for value in given.values() if "@" in value]
    assert logins == [f"//gridswap_{service}"] * (0 if name == "portal" else 2)


def test_the_default_addresses_are_those_of_the_compose_file():
    servers = {address.split(":")[0] for address in (Places().broker, Places().database)}
    others = {"roles", "maintenance"}
    assert containers.compose_file()["services"].keys() == {*SERVICES, *servers, *others}


def test_no_container_is_root_or_can_write_to_its_image():
    for name, service in containers.compose_file()["services"].items():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"]), name
        assert "gridswap" in service["image"] or service["user"] in ("postgres", "rabbitmq"), name
    for name, deployment in named("Deployment").items():
        pod = deployment["spec"]["template"]["spec"]
        assert pod["securityContext"]["runAsNonRoot"], name
        assert pod["automountServiceAccountToken"] is False, name
        [container] = pod["containers"]
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }, name


@pytest.mark.parametrize("name", SERVICES)
def test_every_selector_finds_its_own_pods(name):
    deployment, budget = (
        named(kind)[name]["spec"] for kind in ("Deployment", "PodDisruptionBudget")
    )
    own = {"app.kubernetes.io/name": name}
    assert named("Service")[name]["spec"]["selector"] == own
    assert deployment["selector"] == budget["selector"] == {"matchLabels": own}
    pod = deployment["template"]["metadata"]
    # The network policies go by the component.
    component = "portal" if name == "portal" else "service"
    assert pod["labels"] == own | {"app.kubernetes.io/component": component}
    assert ("prometheus.io/scrape" in pod.get("annotations", ())) == (name != "portal")


@pytest.mark.parametrize("service", WITH_DATABASES)
def test_a_service_makes_no_message_that_the_broker_would_refuse_it(service):
    """Its rights come from the table of topics, and a refused message would block its outbox."""
    code = "".join(file.read_text() for file in (CHECKOUT / "services" / service).rglob("*.py"))
    called = set(re.findall(r"(\w+)\(", code))
    made = [r for r in ROUTES if r.message.__name__ in called]
    assert made
    # What comes to a front door may also be built from an upload, and is then not published.
    sent = (route for route in made if route.message.exchange not in FRONT_DOORS)
    assert [route.message.topic for route in sent if service not in route.publishers] == []
