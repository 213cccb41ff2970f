"""Reads answers exactly, and in a way that a later release's answers still pass."""

import json
from decimal import Decimal
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import SchemaValidator, core_schema

T = TypeVar("T")

_NOT_SCHEMAS = ("default", "metadata", "serialization")


def parse(body: bytes, kind: type[T]) -> T:
    """Raises `ValueError`, which names the place but never the value: that may be a secret."""
    try:
        value = json.loads(body or b"null", parse_float=Decimal)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    try:
        return cast(T, _validator(cast(Any, kind)).validate_python(value))
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the body"
        raise ValueError(f"{place}: {fault['msg']}") from None


@cache
def _validator(kind: Any) -> SchemaValidator:
    return SchemaValidator(_tolerant(TypeAdapter(kind).core_schema))


def _tolerant(node: Any) -> Any:
    """Returns a copy of a schema in which lists of words are open.

    The models themselves must stay closed, because the services check requests with them.
    """
    if isinstance(node, list):
        return [_tolerant(each) for each in node]
    if not isinstance(node, dict):
        return node
    kind = node.get("type")
    kept = _NOT_SCHEMAS if isinstance(kind, str) else ()
    copy: Any = {key: each if key in kept else _tolerant(each) for key, each in node.items()}
    if kind in ("enum", "literal"):
        ref = copy.pop("ref", None)
        return core_schema.no_info_wrap_validator_function(_known_or_text, copy, ref=ref)
    if kind == "model" and not copy.get("root_model"):
        # Given the class, pydantic would use its ready-made validator in place of this copy.
        return core_schema.no_info_after_validator_function(
            lambda read: copy["cls"].model_construct(read[2], **read[0]),
            copy["schema"],
            ref=copy.get("ref"),
        )
    return copy


def _known_or_text(word: Any, known: core_schema.ValidatorFunctionWrapHandler) -> Any:
    try:
        return known(word)
    except ValidationError:
        if isinstance(word, str):
            return word
        raise
