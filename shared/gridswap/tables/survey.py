"""Looks through a workbook's archive before calamine is trusted with it.

Calamine sets memory aside for a sheet's whole rectangle, and ends the process if there is not
enough. It also gives a blank for a cell that holds an error, and a blank often has a meaning.
"""

import io
import zlib
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from pathlib import PurePosixPath
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from gridswap.tables import limits
from gridswap.tables.faults import TableError

UNCALCULATED = "#UNCALCULATED!"
DAMAGED = "is not an .xlsx workbook, or is damaged; save it again as .xlsx or CSV"

# RuntimeError is how zipfile meets a password, or a method of compression that it lacks.
_DAMAGE = (
    BadZipFile,
    ElementTree.ParseError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
    expat.ExpatError,
    zlib.error,
)


class Survey:
    """A survey holds a sheet's extent, and its errors by row (from 1) and column (from 0)."""

    def __init__(self) -> None:
        self.height = self.width = 0
        self.errors: dict[int, dict[int, str]] = defaultdict(dict)
        self._row = self._column = 0
        self._type = ""
        self._result_is_next = False
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self._text

    def _start(self, name: str, attributes: Mapping[str, str]) -> None:
        tag = name.rpartition(":")[2]
        self._result_is_next = False
        if tag == "c":
            self._type, self._column = attributes.get("t", "n"), self._column + 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag in ("v", "is", "f"):
            self.height, self.width = max(self.height, self._row), max(self.width, self._column)
            if self._type == "e" or (tag == "f" and self._type == "n"):
                self.errors[self._row][self._column - 1] = UNCALCULATED
            self._result_is_next = tag == "v" and self._column - 1 in self.errors.get(self._row, ())

    def _text(self, text: str) -> None:
        if not self._result_is_next or text.isspace():
            return
        self._result_is_next = False
        errors = self.errors[self._row]
        if self._type == "e":
            errors[self._column - 1] = text
        else:
            del errors[self._column - 1]
            if not errors:
                del self.errors[self._row]


def survey_workbook(data: bytes, file: str) -> dict[str, Survey]:
    """Returns a survey of each sheet, keyed by the sheet's name."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            _check_size(archive, file)
            surveys = {}
            for name, part in _sheet_parts(archive).items():
                surveys[name] = Survey()
                with archive.open(part) as sheet:
                    surveys[name].parser.ParseFile(sheet)
            return surveys
    except _DAMAGE:
        raise TableError(file, DAMAGED) from None


def _check_size(archive: ZipFile, file: str) -> None:
    parts = archive.infolist()
    limits.check_bytes(sum(part.file_size for part in parts), file, verb="unpacks to be")
    if len({part.filename.casefold() for part in parts}) < len(parts):
        raise BadZipFile("two parts share a name")
    # A part that understates its size fails its checksum when it is read to the stated end.
    if archive.testzip():
        raise BadZipFile("a part is not what the directory says")


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        sheet.attrib["name"]: str(PurePosixPath("/xl", targets[value])).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters} is not a column")
    return sum((int(letter, 36) - 9) * 26**power for power, letter in enumerate(letters[::-1]))
