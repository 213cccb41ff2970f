import json
import re

import jsonschema
import pytest

from gridswap_contracts import anm, events, metering, topics
from gridswap_contracts.documents import documents
from gridswap_contracts.events import ClockAdvanced
from gridswap_contracts.message import Exchange, Message
from gridswap_deploy.serving import load_service
from tests.harness.command import CHECKOUT

FOLDER = CHECKOUT / "contracts"
# A documented example is a JSON block whose fence names its topic.
EXAMPLE = re.compile(r"^```json (\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLES = [
    found
    for page in sorted((CHECKOUT / "docs").rglob("*.md"))
    for found in EXAMPLE.findall(page.read_text(encoding="utf-8"))
]


def test_the_schemas_and_the_asyncapi_document_are_current():
    files = [FOLDER / "asyncapi.json", *FOLDER.glob("schemas/*")]
    on_disk = {str(path.relative_to(FOLDER)): path.read_text(encoding="utf-8") for path in files}
    assert on_disk == documents(), "run `make generated`"


def test_every_reference_in_the_asyncapi_document_leads_somewhere():
    text = documents()["asyncapi.json"]
    references = set(re.findall(r'"\$ref": "#/([^"]+)"', text))
    assert len(references) > len(topics.ROUTES)
    for reference in references:
        target = json.loads(text)
        for step in reference.split("/"):
            target = target[step]
        assert target


def test_every_message_has_a_route_and_a_versioned_topic():
    declared = {
        kind
        for module in (anm, events, metering)
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Message) and hasattr(kind, "topic")
    }
    assert declared == {route.message for route in topics.ROUTES}
    assert len(topics.ROUTE_OF) == len(topics.ROUTES)
    assert all(re.fullmatch(r"[a-z_.]+\.v\d+", topic) for topic in topics.ROUTE_OF)


@pytest.mark.parametrize("name", topics.SERVICES)
def test_a_service_handles_exactly_the_topics_routed_to_it(name):
    routed = {route.message for route in topics.ROUTES if name in route.receivers}
    assert {*load_service(name).handlers, ClockAdvanced} == routed


def test_every_message_that_an_outside_party_meets_has_an_example_in_the_docs():
    outside = {Exchange.ANM, Exchange.METERING, Exchange.OUTBOUND}
    needed = {route.message.topic for route in topics.ROUTES if route.message.exchange in outside}
    assert needed <= {topic for topic, _ in EXAMPLES}


@pytest.mark.parametrize(("topic", "example"), EXAMPLES, ids=[topic for topic, _ in EXAMPLES])
def test_a_documented_example_fits_its_schema_and_its_model(topic, example):
    schema = json.loads((FOLDER / "schemas" / f"{topic}.json").read_text(encoding="utf-8"))
    jsonschema.validate(json.loads(example), schema)
    if route := topics.ROUTE_OF.get(topic):
        message = route.message.model_validate_json(example)
        assert message.model_fields_set == set(json.loads(example))
