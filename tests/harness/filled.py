"""Makes a value of any model with every field set, from nothing but its type hints.

No field has its default, and as few as possible share a value. So a store that drops a field, or
swaps two, cannot give back an equal value.
"""

import dataclasses
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from itertools import count
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import AwareDatetime, BaseModel, TypeAdapter, ValidationError

EPOCH = datetime(2031, 3, 4, tzinfo=UTC)


def filled(model, **given):
    """`given` is for the fields that must agree with something else. Times rise field by field."""
    return _filled(model, count(2), given)


def fields_of(model):
    """Returns each field's type and default, keyed by its name."""
    if issubclass(model, BaseModel):
        return {
            name: (field.rebuild_annotation(), field.get_default(call_default_factory=True))
            for name, field in model.model_fields.items()
        }
    hints = get_type_hints(model, include_extras=True)
    if dataclasses.is_dataclass(model):
        return {f.name: (hints[f.name], f.default) for f in dataclasses.fields(model)}
    return {name: (hints[name], model._field_defaults.get(name)) for name in model._fields}


def _filled(model, numbers, given):
    made = {
        name: _value(hint, name, numbers, default)
        for name, (hint, default) in fields_of(model).items()
        if name not in given
    }
    return model(**made, **given)


def _value(hint, name, numbers, default=None):
    for candidate in _candidates(hint, name, numbers):
        if candidate != default:
            return candidate
    raise TypeError(f"no value was found for {name}: {hint}; add a candidate that fits it")


def _candidates(hint, name, numbers):
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        for candidate in _candidates(arguments[0], name, numbers):
            try:
                yield TypeAdapter(hint).validate_python(candidate)
            except ValidationError:
                continue
    elif origin in (Union, UnionType):
        yield from _candidates(next(a for a in arguments if a is not NoneType), name, numbers)
    elif origin is Literal:
        yield from reversed(arguments)
    elif origin is dict:
        yield {_value(arguments[0], name, numbers): _value(arguments[1], name, numbers)}
    elif origin in (tuple, list, Sequence):
        items = arguments if origin is tuple and ... not in arguments else arguments[:1] * 2
        yield (tuple if origin is tuple else list)(_value(each, name, numbers) for each in items)
    elif issubclass(hint, Enum):
        yield from reversed(hint)
    elif dataclasses.is_dataclass(hint) or issubclass(hint, BaseModel | tuple):
        yield _filled(hint, numbers, {})
    else:
        yield from _plain(name, next(numbers)).get(hint, ())


def _plain(name, n):
    """The later candidates are for fields with limits that the first one breaks."""
    times = [EPOCH + n * timedelta(minutes=30)]
    return {
        bool: [True, False],
        int: [n, 2, 1],
        float: [n + 0.5, 0.5],
        Decimal: [n + Decimal("0.25"), Decimal(n), Decimal("0.25"), Decimal("54.25")],
        Fraction: [Fraction(n, n + 1)],
        str: [f"{name}-{n}", f"{n:013}", f"{EPOCH:%Y-%m}"],
        bytes: [f"{name}-{n}".encode()],
        datetime: times,
        AwareDatetime: times,
        date: [EPOCH.date() + timedelta(days=n)],
    }
