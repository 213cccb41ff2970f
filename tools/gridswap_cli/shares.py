"""Reads an option that is a share of a whole."""

import re

import typer

from gridswap_tools.terminal import print_notes

_SHARE = re.compile(r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*(%?)\s*")


def share(given: str | float) -> float:
    """Takes 0.1 or 10%. A bare number above 1 can only be a percentage, and is read as one."""
    match = _SHARE.fullmatch(str(given))
    if not match or float(match[1]) > 100:
        raise typer.BadParameter(f"{given!r} is not a share from 0 to 100%, such as 0.1 or 10%")
    number = float(match[1])
    value = number / 100 if match[2] or number > 1 else number
    if number >= 1 and not match[2]:
        print_notes([f"{match[1]} was read as {value * 100:g}%"])
    return value
