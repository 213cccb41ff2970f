"""Turns a network model into a study folder."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from pathlib import Path

import rich.progress

from gridswap.errors import RefusedError
from gridswap.tables.options import ReadOptions
from gridswap.wording import counted
from gridswap_tools.network import example
from gridswap_tools.network.importing import summary
from gridswap_tools.network.importing.analysis import analyse
from gridswap_tools.network.importing.destination import drafting, refuse_to_replace_edits
from gridswap_tools.network.importing.elements import elements_of
from gridswap_tools.network.importing.files import write_folder
from gridswap_tools.network.importing.profiles import Profiles, invented_profiles
from gridswap_tools.network.importing.profiles_file import file_profiles
from gridswap_tools.network.importing.simbench import simbench_profiles
from gridswap_tools.network.importing.sites import Register
from gridswap_tools.network.load_flow import Progress
from gridswap_tools.network.models import Model, read_model
from gridswap_tools.terminal import plain_console, print_notes


def run_import(source: str, folder: Path, profiles_file: Path | None, options: ReadOptions) -> None:
    refuse_to_replace_edits(folder)
    is_example = source == "example" and not Path(source).is_file()
    print(f"Reading {source}", file=sys.stderr)
    model = example.example_model() if is_example else read_model(source)
    profiles = _profiles(model, profiles_file, options, is_example=is_example)
    print_notes([*model.notes, *profiles.notes])

    with _progress(len(profiles.starts)) as advance:
        analysis = analyse(model, Register(profiles), advance)
    print_notes(analysis.notes)
    if not analysis.findings.overloads:
        raise RefusedError(
            f"{model.name}: no site changes the flow on any branch, so there is nothing to study. "
            + summary.answer(analysis)
        )
    with drafting(folder) as draft:
        write_folder(analysis, draft)

    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every terminal can show every name.
    console = plain_console()
    console.print(summary.answer(analysis), style="bold")
    console.print("\n".join(summary.details(analysis, folder)), soft_wrap=True)


def _profiles(
    model: Model, file: Path | None, options: ReadOptions, *, is_example: bool
) -> Profiles:
    elements = list(elements_of(model.net))
    if not elements:
        raise RefusedError(f"{model.name}: has no load, generator or storage in service")
    if file:
        return file_profiles(file, elements, options)
    if model.profiles:
        return simbench_profiles(model.profiles, elements)
    return invented_profiles(elements, example.MONTH if is_example else None)


@contextmanager
def _progress(steps: int) -> Iterator[Progress]:
    """Shows a bar on a terminal, and otherwise one line."""
    console, title = plain_console(stderr=True), f"Solving {counted(steps, 'half hour')}"
    if not console.is_interactive:
        console.print(title)
    with rich.progress.Progress(
        console=console, transient=True, disable=not console.is_interactive
    ) as bar:
        task = bar.add_task(title, total=steps)
        yield lambda more: bar.advance(task, more)
