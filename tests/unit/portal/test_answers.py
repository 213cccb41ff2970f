"""The pages name a model for each call. It must be the one that the route returns."""

import ast
import json
import re
from importlib import import_module
from pkgutil import walk_packages

import pytest
from pydantic import TypeAdapter

import gridswap_portal
from gridswap_contracts.anm import TradedListIssued
from gridswap_portal.front_door.operations import api_document
from gridswap_portal.front_door.services import Answer
from gridswap_portal.kit.api import _parsed

DOCUMENT = json.loads(api_document())
METHODS = {"get": "get", "page": "get", "every": "get", "post": "post"}


def reads():
    """Yields the model, the client's method and the path of each call that spells them out."""
    for found in walk_packages(gridswap_portal.__path__, "gridswap_portal."):
        module = import_module(found.name)
        for call in ast.walk(ast.parse(module.__loader__.get_source(found.name))):
            match call:
                case ast.Call(ast.Name("UploadFlow"), [_, ast.Name(model), path, *_]):
                    method = "post"
                case ast.Call(ast.Attribute(client, method), [ast.Name(model), path, *_]) if (
                    ast.unparse(client).endswith("api") and method in METHODS
                ):
                    pass
                case _:
                    continue
            if isinstance(path, ast.Constant | ast.JoinedStr):
                yield getattr(module, model), method, ast.unparse(path).lstrip("f").strip("'")


READS = sorted(set(reads()), key=lambda read: read[1:])


def resolved(schema):
    return DOCUMENT["components"]["schemas"][schema["$ref"].rpartition("/")[2]]


def answers_of(method, path):
    """A name in braces stands for any part of a path."""
    pattern = re.sub(r"\{.*?\}", "[^/]+", f"/v1{path}")
    for route, operations in DOCUMENT["paths"].items():
        if re.fullmatch(pattern, route) and METHODS[method] in operations:
            responses = operations[METHODS[method]]["responses"]
            success = responses.get("200") or responses["201"]
            answer = resolved(success["content"]["application/json"]["schema"])
            paged = method in ("page", "every")
            yield resolved(answer["properties"]["items"]["items"]) if paged else answer


def test_the_search_finds_every_kind_of_read():
    assert {method for _, method, _ in READS} == set(METHODS)
    assert "/asset-files" in [path for _, _, path in READS]


@pytest.mark.parametrize(("model", "method", "path"), READS)
def test_a_page_reads_the_contracts_model_that_its_route_returns(model, method, path):
    assert model.__module__.startswith("gridswap_contracts.")
    own = TypeAdapter(model).json_schema(mode="serialization")
    answers = {(each["title"], *each["properties"]) for each in answers_of(method, path)}
    assert answers == {(own["title"], *own["properties"])}


def test_no_answer_refuses_a_field_that_a_newer_service_adds():
    for model in {model for model, _, _ in READS} - {TradedListIssued}:
        assert '"additionalProperties": false' not in json.dumps(TypeAdapter(model).json_schema())


def test_a_traded_list_is_read_whatever_its_rows_have_gained():
    row = {"order": 1, "resource_id": "R", "resource_name": "Invented", "contract_id": "C"}
    row |= {"contract_operation_type": "ConstrainedDemand", "role": "Seller", "registered": True}
    row |= {"value": 5, "units": "kW", "mec_kw": 5, "mic_kw": 5, "colour": "green"}
    noon = "2026-06-16T12:00:00Z"
    body = json.dumps({"period": noon, "revision": 1, "timestamp": noon, "rows": [row]}).encode()
    assert _parsed(TradedListIssued, Answer(200, {}, body)).rows[0].value == 5
