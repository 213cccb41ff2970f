"""An interface is a flat table of facts, which a later version can be held to.

Each key names a thing, such as `response GET /v1/orders 200 .items[].status`.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

Json = dict[str, Any]
Fact = tuple[str, Json]
Interface = Mapping[str, Json]

LIMITS = (
    *("minimum", "exclusiveMinimum", "minLength", "minItems"),
    *("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
)
EXACT = "pattern", "format", "default"
INPUTS = "taken", "request", "event"
BINDING_ON_OUTPUT = "types", "required", "words", "format"


def to_tsv(interface: Interface) -> str:
    return "".join(
        f"{key}\t{json.dumps(interface[key], separators=(',', ':'))}\n" for key in sorted(interface)
    )


def from_tsv(text: str) -> dict[str, Json]:
    return {
        key: json.loads(facts) for key, facts in (line.split("\t") for line in text.splitlines())
    }


def schema_facts(
    key: str, schema: Json, document: Json | None = None, required: bool = True
) -> Iterator[Fact]:
    """Yields the facts of a JSON Schema, and of each field within it."""
    document = document or schema
    options = list(_options(schema, document))
    facts = {"types": sorted({each.get("type", "any") for each in options}), "required": required}
    words = [each.get("enum", [each["const"]] if "const" in each else None) for each in options]
    if any(words):
        facts["words"] = sorted({word for each in words for word in each or ()}, key=str)
    for option in options:
        facts |= {name: option[name] for name in (*LIMITS, *EXACT) if name in option}
        if option.get("additionalProperties") is False:
            facts["closed"] = True
    if not key.startswith(INPUTS):
        facts = {name: fact for name, fact in facts.items() if name in BINDING_ON_OUTPUT}
    yield key, facts
    yield from _inner_facts(key, options, document)


def _inner_facts(key: str, options: list[Json], document: Json) -> Iterator[Fact]:
    objects = [option for option in options if "properties" in option]
    for option in objects:
        branch = f"{key}<{option['title']}>" if len(objects) > 1 else key
        for name, field in option["properties"].items():
            needed = name in option.get("required", ())
            yield from schema_facts(f"{branch}.{name}", field, document, needed)
    for option in options:
        for n, item in enumerate(option.get("prefixItems", ())):
            yield from schema_facts(f"{key}[{n}]", item, document)
        for inner in (option.get("items"), option.get("additionalProperties")):
            if isinstance(inner, dict):
                yield from schema_facts(f"{key}[]", inner, document)


def _options(schema: Json, document: Json) -> Iterator[Json]:
    """Yields the plain schemas that it allows, each with the keywords beside the choice."""
    beside = {name: v for name, v in schema.items() if name not in ("$ref", "anyOf", "oneOf")}
    if reference := schema.get("$ref"):
        target = document
        for step in reference.split("/")[1:]:
            target = target[step]
        yield from _options(target | beside, document)
    elif choices := schema.get("anyOf") or schema.get("oneOf"):
        for choice in choices:
            yield from _options(choice | beside, document)
    else:
        yield schema
