"""Folders and files for private servers."""

import asyncio
import fcntl
import os
import re
import stat
import sys
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from gridswap.failures import FailedError

LEASE_SECONDS = 60
# The whole path of a socket may have only about 100 bytes.
_SHORT_AND_PLAIN = re.compile(r"[\w./-]{1,60}", re.ASCII)


@contextmanager
def scratch_folder(purpose: str) -> Iterator[Path]:
    """Creates a private temporary folder, with a path that any server can use."""
    usual = Path(tempfile.gettempdir())
    usable = _SHORT_AND_PLAIN.fullmatch(str(usual)) and (os.geteuid() != 0 or open_to_all(usual))
    with tempfile.TemporaryDirectory(
        "", f"gridswap-{purpose}-", usual if usable else "/tmp"
    ) as name:
        yield Path(name)


def open_to_all(folder: Path) -> bool:
    return all(path.stat().st_mode & stat.S_IXOTH for path in (folder, *folder.parents))


def seen_from_inside(folder: Path) -> str:
    """Returns the folder's path as seen by a program that runs in it.

    On Linux that name is plain, stays the same if the folder is moved, and passes through no folder
    above it, any of which may be closed to the user that the program runs as.
    """
    return "/proc/self/cwd" if sys.platform == "linux" else str(folder)


def try_to_lock(descriptor: int) -> bool:
    """Returns whether the lock was taken.

    The lock lasts until every process that has the file open has closed it, or has died.
    """
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@asynccontextmanager
async def leased(folder: Path) -> AsyncIterator[int]:
    """Yields a descriptor for a server to keep open for as long as it uses the folder.

    If we were killed outright, our last server may still be stopping. This waits for it.
    """
    with (folder / "lease").open("a") as file:
        give_up_at = asyncio.get_running_loop().time() + LEASE_SECONDS
        while not try_to_lock(file.fileno()):
            if asyncio.get_running_loop().time() > give_up_at:
                raise FailedError(f"{folder}: a server from an earlier run is still using it")
            await asyncio.sleep(0.1)
        yield file.fileno()


def write_private(path: Path, text: str) -> None:
    """Writes a file atomically, even in a power cut, so that no other user can ever read it."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}-")
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(draft).replace(path)
