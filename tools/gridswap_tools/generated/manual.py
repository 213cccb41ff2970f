"""Writes the manual's lists of commands and settings from the code, so that each is stated once."""

import re
from collections.abc import Iterator
from enum import EnumType
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gridswap.errors import RefusedError
from gridswap.market.rulebook import Rulebook
from gridswap.market_service import MarketSettings
from gridswap.rulebook_settings import RulebookSettings
from gridswap.runtime.settings import PREFIX
from gridswap_contracts import topics

START = "<!-- generated:start (make generated) -->\n"
END = "<!-- generated:end -->\n"


def pages(checkout: Path, command: Any) -> dict[Path, str]:
    """Returns the text that each page should have. `command` is the parser of `gridswap`."""
    folder = checkout / "docs" / "reference"
    sections = {
        folder / "commands.md": _commands(command),
        folder / "settings.md": _environment(),
        folder / "market-toml.md": _fields(Rulebook, list(Rulebook.model_fields)),
    }
    return {page: _between_markers(page, "\n".join(lines)) for page, lines in sections.items()}


def _between_markers(page: Path, section: str) -> str:
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise RefusedError(f"{page}: needs the lines {START.strip()} and {END.strip()}")
    return f"{before}{START}\n{section}\n{END}{after}"


def _commands(root: Any) -> Iterator[str]:
    """Yields each command with its options, and then each option's help once."""
    options: dict[tuple[str, str], list[str]] = {}
    yield from _heading("Command", "What it does", "Options")
    for name, command in _leaves(root, []):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        flags = [each for each in command.params if each not in arguments]
        usage = [name, *map(_value, arguments), *(_flag(f) for f in flags if f.required)]
        optional = [each for each in flags if not each.required]
        yield _row(
            f"`{' '.join(usage)}`",
            " ".join([command.help, *(f"{_value(a)}: {a.help}" for a in arguments if a.help)]),
            " ".join(f"`{each.opts[0]}`" for each in optional),
        )
        for each in flags:
            options.setdefault((_flag(each), _meaning(each)), []).append(name)
    yield ""
    yield from _heading("Option", "Meaning")
    spellings = [flag.split()[0] for flag, _ in options]
    for (flag, meaning), names in sorted(options.items()):
        differs = spellings.count(flag.split()[0]) > 1
        yield _row(f"`{flag}`", f"In `{'`, `'.join(names)}`: {meaning}" if differs else meaning)
    yield ""


def _leaves(command: Any, words: list[str]) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield " ".join(words), command
        return
    for word, inner in command.commands.items():
        yield from _leaves(inner, [*words, word])


def _flag(option: Any) -> str:
    spelling = "/".join([*option.opts, *option.secondary_opts])
    return spelling if option.is_flag else f"{spelling} {_value(option)}"


def _value(parameter: Any) -> str:
    choices = _choices(parameter.type_descriptor.annotation)
    return str(parameter.metavar or "|".join(choices) or parameter.name.upper())


def _meaning(option: Any) -> str:
    if not option.help:
        raise RefusedError(f"the option {option.opts[0]} needs help text, which the manual shows")
    has_default = option.default is not None and not (option.is_flag or option.required)
    default = f" Default: `{option.default}`." if has_default else ""
    variable = f" Or set `{option.envvar}`." if option.envvar else ""
    return f"{option.help}{default}{variable}"


def _environment() -> Iterator[str]:
    """Yields the common settings, and then those that each service adds."""
    groups: list[tuple[str, type[BaseModel], list[str]]] = [
        ("Every service", RulebookSettings, list(RulebookSettings.model_fields)),
        ("Every service but the portal", MarketSettings, _added(MarketSettings, RulebookSettings)),
    ]
    for name in (*topics.WITH_ROUTES, "portal"):
        model = import_module(f"gridswap_{name}.settings").Settings
        groups.append((f"`{name}`", model, _added(model, MarketSettings)))
    for title, model, names in groups:
        if names:
            yield f"## {title}\n"
            yield from _fields(model, names, PREFIX)


def _added(model: type[BaseModel], base: type[BaseModel]) -> list[str]:
    return [name for name in model.model_fields if name not in base.model_fields]


def _fields(model: type[BaseModel], names: list[str], prefix: str = "") -> Iterator[str]:
    yield from _heading("Setting", "Default", "Meaning")
    for name in names:
        field = model.model_fields[name]
        if not field.description:
            raise RefusedError(f"the setting {name} needs a docstring, which the manual shows")
        default = to_jsonable_python(field.default)
        shown = str(default).lower() if isinstance(default, bool) else default
        choices = _choices(field.annotation)
        yield _row(
            f"`{(prefix + name).upper() if prefix else name}`",
            "" if default in (None, "") else f"`{shown}`",
            field.description + (f" Values: `{'`, `'.join(choices)}`." if choices else ""),
        )
    yield ""


def _choices(annotation: Any) -> list[str]:
    if isinstance(annotation, EnumType):
        return list(map(str, annotation))
    if get_origin(annotation) is Literal:
        return [str(word) for word in get_args(annotation)]
    return []


def _heading(*titles: str) -> Iterator[str]:
    yield _row(*titles)
    yield _row(*["---"] * len(titles))


def _row(*cells: str) -> str:
    escaped = (re.sub(r"\s+", " ", cell).strip().replace("|", r"\|") for cell in cells)
    return f"|{'|'.join(escaped)}|"
