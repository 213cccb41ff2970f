"""Turns a text file's bytes into UTF-8 with one kind of line end."""

import codecs
import re

from gridswap.tables.faults import TableError, shown

# Stands for a byte that could not be decoded, so that the refusal can name its row and column.
UNDECODED = "\N{REPLACEMENT CHARACTER}"

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an Excel 97-2003 workbook, or one with a password",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
# A letter in UTF-8 shows a damaged file, and a run of high bytes shows another alphabet.
_NOT_WESTERN = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\x80-\xff]{3}")
_ACCENTED = re.compile(rb"[\x80-\xff][\w\x80-\xff]{0,20}")


def as_utf8(data: bytes, file: str) -> tuple[bytes, list[str]]:
    """Returns the text, and a note if its encoding had to be assumed."""
    for signature, description in _NOT_TEXT.items():
        if data.startswith(signature):
            raise TableError(file, f"is {description}; save it as CSV or as a plain .xlsx")
    encoding, notes = _encoding(data), []
    if encoding == "cp1252" and (found := _ACCENTED.search(data)):
        word = re.split(rb"\W", data[max(0, found.start() - 20) : found.start()])[-1] + found[0]
        example = shown(word.decode(encoding, "replace"))
        notes.append(f"is not in UTF-8, and was read as Windows-1252, which gives {example}")
    if encoding != "ascii":
        data = data.decode(encoding, "replace").encode()
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), notes


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    if data[0:4:2] == b"\0\0":
        return "utf-16-be"
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "utf-8" if _NOT_WESTERN.search(data) else "cp1252"
    return "utf-8"
