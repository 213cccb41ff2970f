"""The kinds of text that people type, each with its limits."""

from typing import Annotated

from pydantic import StringConstraints

from gridswap_contracts.fields import MAX_ID_LENGTH, MAX_NAME_LENGTH

MAX_PROSE_LENGTH = 2000

_ONE_LINE = r"^[^\x00-\x1f\x7f]*$"
_LINES = r"^[^\x00-\x08\x0b\x0c\x0e-\x1f\x7f]*$"


def _text(shortest: int, longest: int, pattern: str) -> StringConstraints:
    return StringConstraints(
        strip_whitespace=True, min_length=shortest, max_length=longest, pattern=pattern
    )


Reference = Annotated[str, _text(1, MAX_ID_LENGTH, _ONE_LINE)]
Line = Annotated[str, _text(1, MAX_NAME_LENGTH, _ONE_LINE)]
OptionalLine = Annotated[str, _text(0, MAX_NAME_LENGTH, _ONE_LINE)]
OptionalProse = Annotated[str, _text(0, MAX_PROSE_LENGTH, _LINES)]
