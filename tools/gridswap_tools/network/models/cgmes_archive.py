"""Finds the XML documents in a CGMES archive or folder. Nothing is unpacked to the disk."""

import io
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

from lxml import etree

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown
from gridswap_tools.network.models.files import bytes_of, check_size, refused_as

SUFFIXES = ".zip", ".xml", ".rdf"
MAX_FILES = 1_000
MAX_DEPTH = 3


def documents(path: Path) -> Iterator[tuple[str, Any]]:
    """Yields each document's name and root element. All the limits are applied before the first."""
    for name, data in _Unpacker().unpack(path):
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
        )
        try:
            root = etree.fromstring(data, parser)
        except etree.XMLSyntaxError as error:
            raise RefusedError(f"{shown(name)} is not valid XML, at line {error.lineno}") from None
        if root.getroottree().docinfo.doctype:
            raise RefusedError(f"{shown(name)} has a DOCTYPE, which CGMES does not use; remove it")
        yield name, root


class _Unpacker:
    """Counts files and bytes over all the archives within archives."""

    def __init__(self) -> None:
        self._files = self._bytes = 0
        self._found: list[tuple[str, bytes]] = []

    def unpack(self, path: Path) -> list[tuple[str, bytes]]:
        if path.is_dir():
            with refused_as("cannot be read"):
                paths = sorted(each for each in path.rglob("*") if each.is_file())
                paths = [each for each in paths if _is_wanted(each.relative_to(path).as_posix())]
        else:
            paths = [path]
        for each in paths:
            data = bytes_of(each)
            self._count(len(data))
            self._take(each.name, data, depth=1)
        return self._found

    def _take(self, name: str, data: bytes, depth: int) -> None:
        if not name.lower().endswith(".zip"):
            self._found.append((name, data))
            return
        if depth > MAX_DEPTH:
            raise RefusedError(f"has archives nested more than {MAX_DEPTH} deep")
        with refused_as(f"{shown(name)} cannot be unpacked"), ZipFile(io.BytesIO(data)) as archive:
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                if not entry.is_dir() and _is_wanted(entry.filename):
                    self._count(entry.file_size)
                    with archive.open(entry) as file:
                        content = file.read(entry.file_size)  # The stated size may be false.
                    self._take(PurePosixPath(entry.filename).name, content, depth + 1)

    def _count(self, size: int) -> None:
        self._files += 1
        self._bytes += size
        check_size(self._bytes, "unpacks to")
        if self._files > MAX_FILES:
            raise RefusedError(f"holds more than {MAX_FILES:,} files, which is the limit")


def _is_wanted(name: str) -> bool:
    """macOS adds a hidden twin of each file that it puts in an archive."""
    path = PurePosixPath(name)
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".")
