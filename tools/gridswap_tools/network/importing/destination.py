"""Puts an import's files in their folder, whole or not at all, and never over a planner's edits."""

import hashlib
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from os.path import lexists
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.tables.faults import listed
from gridswap_tools.folders import SUFFIXES
from gridswap_tools.study.layouts import MODEL_FILE

CHECKSUMS = ".imported.sha256"

_TABLES = "constraints", "sites", "sensitivities", "profiles", "background", "unlisted"
_OURS = {MODEL_FILE, "study.toml", *(table + suffix for table in _TABLES for suffix in SUFFIXES)}


def refuse_to_replace_edits(folder: Path) -> None:
    """Refuses a folder that has a study's file, unless an import left it just as it is."""
    if not lexists(folder):
        return
    try:
        record = folder / CHECKSUMS
        imported = record.read_text(errors="replace").splitlines() if record.is_file() else []
        edited = [
            path.name
            for path in _study_files(folder)
            if not path.is_file() or _checksum(path) not in imported
        ]
    except OSError as error:
        raise RefusedError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    if edited:
        raise RefusedError(
            f"{folder}: an import would replace your own work in {listed(edited)}; "
            "name a new folder, or move that away"
        )


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yields a draft folder, whose files are moved to `folder` if all goes well."""
    target = folder.resolve()
    # Within one file system, a move cannot run out of room.
    nearest = next(each for each in (target, *target.parents) if each.exists())
    draft = nearest / f".import.{uuid.uuid4().hex}"
    try:
        draft.mkdir()
        yield draft
        lines = [f"{_checksum(path)}\n" for path in _study_files(draft)]
        (draft / CHECKSUMS).write_text("".join(lines))
        refuse_to_replace_edits(folder)
        _move(draft, target)
    except OSError as error:
        raise RefusedError(f"{folder}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _move(draft: Path, folder: Path) -> None:
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(folder)
        return
    # The old files go first and the sites come last, so no study can read a mix of two imports.
    for path in _study_files(folder):
        path.unlink()
    for path in sorted(draft.iterdir(), key=lambda each: (each.stem == "sites", each.name)):
        path.replace(folder / path.name)


def _study_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.name.lower() in _OURS)


def _checksum(path: Path) -> str:
    """Returns the file's line as `sha256sum` prints it."""
    with path.open("rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {path.name}"
