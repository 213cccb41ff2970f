"""The folders that a command is given, to read from and to write to."""

from pathlib import Path

from gridswap.errors import RefusedError

SUFFIXES = ".csv", ".tsv", ".xlsx"


def file_of(kind: str, folder: Path, of: str = "scenario") -> Path | None:
    """Finds the folder's file of a kind, if it has one.

    A broken link counts: to ignore it would be to play a different day.
    """
    names = {kind + suffix for suffix in SUFFIXES}
    try:
        found = sorted(path.name for path in folder.iterdir() if path.name.lower() in names)
    except OSError as error:
        raise RefusedError(f"{folder}: is not a {of} folder: {error.strerror}") from None
    if len(found) > 1:
        raise RefusedError(f"{folder}: has {' and '.join(found)}; keep only one")
    return folder / found[0] if found else None


def made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RefusedError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    return folder
