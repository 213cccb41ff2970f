"""Takes the remarks and totals off the end of a meter file.

A row must show that it is one. Any other stays in the table, where a damaged reading is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from gridswap.tables.faults import shown
from gridswap.tables.records import Record
from gridswap.tables.sheet import Sheet
from gridswap.tables.times import is_dated
from gridswap.wording import counted
from gridswap_performance_verification.layouts.meters.contents import SAMPLE_ROWS, is_figure

MAX_FOOTER_LINES = 40

_SUMMARY = re.compile(
    r"((grand|sub|overall|daily|monthly|period|site|meter)\W?)?"
    r"(totals?|sum|average|avg|mean|max(imum)?|min(imum)?|count)"
    r"(\W+(for|of|[km]?wh?|consumption|generation|import|export|energy|demand|usage)\b.*)?\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[#*©]|//|[-=_]{3}|\(?[0-9]+ (rows?|records?|readings?)\b"
    r"|(end|eof|trailer|notes?|source|disclaimer|copyright|confidential|page|report|rows|records?"
    r"|generated|created|exported|printed|downloaded|produced|units?|time ?zone|total)\b",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"[^\W\d]\S*(\s+\S+)+")
_DATE_OR_TIME = re.compile(r"[0-9][-/.][0-9]+[-/.][0-9]|[0-9]:[0-9]{2}|[;|\t,] *-?[0-9]")


def without_footer(sheet: Sheet) -> Sheet:
    closing = [
        each for each in sheet.source.closing(MAX_FOOTER_LINES) if each[0] > sheet.header_row
    ]
    rows = [*sheet.first_rows(SAMPLE_ROWS), *(cells for _, cells in closing)]
    data = [cells for cells in rows if _is_reading(cells)]
    names = {_filled(cells)[0] for cells in data}
    footer: list[Record] = []
    while data and closing and _is_footer(closing[-1][1], names, len(_filled(data[0]))):
        footer.insert(0, closing.pop())
    if not footer:
        return sheet
    row, cells = footer[0]
    text = shown(" ".join(_filled(cells)))
    note = f"{counted(len(footer), 'row')} below the table ignored, from row {row}: {text}"
    source = sheet.source.above(row)
    return replace(sheet, source=source, footer=footer, notes=[*sheet.notes, note])


def _is_reading(cells: Sequence[str]) -> bool:
    has_time = any(is_dated(cell) or re.fullmatch(r"1[0-9]{9}", cell) for cell in cells)
    return has_time and sum(is_figure(cell) and not is_dated(cell) for cell in cells) > 0


def _is_footer(cells: Sequence[str], names: set[str], width: int) -> bool:
    """`names` are what the rows of readings begin with, and `width` is how many cells they fill."""
    filled = _filled(cells)
    if _is_reading(cells):
        return False
    if any(_SUMMARY.fullmatch(cell) for cell in filled[:4] if cell not in names):
        # A word in place of a reading, or in a column of types, makes no summary of a dated row.
        return not any(map(is_dated, filled))
    first = filled[0]
    if any(name.startswith(first) or re.match(rf"{re.escape(name)}\b", first) for name in names):
        return False
    if _REMARK.match(first) and not first.upper().startswith(("#N", "#REF", "#VALUE", "##")):
        return len(filled) <= 2 or not any(map(is_figure, filled))
    is_prose = not any(is_figure(cell) or _DATE_OR_TIME.search(cell) for cell in filled)
    sentences = [cell for cell in filled if _SENTENCE.fullmatch(cell)]
    return is_prose and first in sentences and (len(filled) < width or sentences == filled)


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]
