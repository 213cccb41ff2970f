"""Reads and writes `market.toml`, and reads other settings files like it."""

import codecs
import json
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from gridswap.errors import RefusedError, describe_faults
from gridswap.market.rulebook import Rulebook

MAX_BYTES = 64 * 1024
NO_SAFEGUARDS = (
    "this market keeps the trial's policy, with no fallback when a seller fails and no price "
    "ceiling. To switch the safeguards on, put `safeguards = true` in market.toml"
)

Settings = TypeVar("Settings", bound=BaseModel)


def read_rulebook(path: Path) -> Rulebook:
    return read_settings(Rulebook, path)


def read_settings(model: type[Settings], path: Path) -> Settings:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise RefusedError(f"{path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise RefusedError(f"{path}: is larger than {MAX_BYTES // 1024} KB")

    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
        settings = tomllib.loads(
            text.replace("\r\n", "\n").replace("\r", "\n"), parse_float=Decimal
        )
    except UnicodeDecodeError as error:
        raise RefusedError(f"{path}: byte {error.start} is not UTF-8; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise RefusedError(f"{path}: is not valid TOML: {error}") from None

    if unknown := sorted(settings.keys() - model.model_fields.keys()):
        known = ", ".join(model.model_fields)
        raise RefusedError(f"{path}: {unknown[0]!r} is not a setting. The settings are {known}")
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        raise RefusedError(f"{path}: {describe_faults(error.errors())}") from None


def write_rulebook(rulebook: Rulebook, path: Path) -> None:
    # Every setting is a string or an integer here, and those read the same in JSON and TOML.
    settings = rulebook.model_dump(mode="json").items()
    lines = (f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in settings)
    path.write_text("".join(lines), encoding="utf-8")
