"""Finds and reads a profile: one that is shipped, by its name, or a file of the same form."""

from importlib.resources import as_file, files
from pathlib import Path

from gridswap.errors import RefusedError
from gridswap.settings_files import read_settings
from gridswap_auction.reserve.rules.profile import Profile

SHIPPED = ("today", "2024")


def load_profile(name: str = "today") -> Profile:
    if name in SHIPPED:
        with as_file(files(__package__) / "profiles" / f"{name}.toml") as path:
            return read_settings(Profile, path)
    if not Path(name).exists():
        raise RefusedError(f"{name!r} is not a profile: give {', '.join(SHIPPED)} or a file's path")
    return read_settings(Profile, Path(name))
