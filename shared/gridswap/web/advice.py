"""A reader's advice, in the words of whoever sent the file.

Readers name an option as the command line does: `--timezone UTC`. An answer over HTTP names the
parameter instead, in backticks, and the portal turns that into the label of its field.
"""

import re
from collections.abc import Callable

# Text from a file is quoted, and is never reworded.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CHOICE = r"import|export|UTC|Europe/London|point|comma|start|end|total|interval|[kM]?Wh?"
_FLAG = re.compile(rf"{_QUOTED}|(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: ({_CHOICE})(?![\w-]))?")
_PARAMETER = re.compile(rf"{_QUOTED}|`([a-z_]+)(?:=([\w/]+)(?::COLUMN)?)?`")
_ROLE_OF = {"ignore": "ignored", "half_hour": "half_hours", "received": "received_at"}

Wording = Callable[[str, str | None], str]
"""Says an option, given its name and any value that is advised for it."""


def with_parameters(message: str, file: str) -> str:
    """Replaces each flag in a message about a file with the query parameter of the same name."""
    rest = message.removeprefix(file)
    return message.removesuffix(rest) + _reworded(_FLAG, rest, as_parameter)


def with_wording(message: str, wording: Wording) -> str:
    """Rewords each parameter that `with_parameters` put in a message."""
    return _reworded(_PARAMETER, message, wording)


def parameters_in(message: str) -> set[str]:
    return {match[1] for match in _PARAMETER.finditer(message) if match[1]}


def as_parameter(name: str, value: str | None) -> str:
    name = name.replace("-", "_")
    if name.endswith(("_column", "_columns")):
        role = name.rpartition("_")[0]
        return f"`role={_ROLE_OF.get(role, role)}:COLUMN`"
    return f"`{name}={value}`" if value else f"`{name}`"


def _reworded(option: re.Pattern[str], text: str, wording: Wording) -> str:
    return option.sub(lambda match: wording(match[1], match[2]) if match[1] else match[0], text)
