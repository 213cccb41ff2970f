"""Reads what the rows around a header say of the readings: titles above it, and units below."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from gridswap.tables.faults import TableError, shown
from gridswap.tables.sheet import MAX_ROWS_ABOVE_HEADER, Sheet
from gridswap_performance_verification.layouts.meters import vocabulary as known
from gridswap_performance_verification.layouts.meters.legend_words import (
    Topic,
    meaning_in_prose,
    topic_of,
    understood,
)
from gridswap_performance_verification.layouts.meters.quantities import meaning_of

MAX_ROWS_UNDER_HEADER = 3

_KEY_AND_VALUE = re.compile(r"([^:=]+)[:=](.+)")
_NO_UNITS = re.compile(r"[-\u2013\u2014\s\[\]()]+")
# Nearly every download calls itself an export.
_ABOUT_THE_FILE = re.compile(
    r"\b(data|file|csv|report) export\b|^\W*(exported|generated|produced)", re.IGNORECASE
)


@dataclass(frozen=True)
class Captions:
    beside: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    """What stands over or under each column's title."""
    statements: list[str] = field(default_factory=list)
    """What is declared of every reading, as in "Units: kWh". Nothing may contradict it."""
    headings: list[str] = field(default_factory=list)
    """What a heading mentions. It supplies what the columns leave unsaid."""


def read_captions(sheet: Sheet) -> tuple[Sheet, Captions]:
    """Also returns the sheet, with its header stretched over any rows of units."""
    captions = Captions()
    top = sheet.header_row
    records = list(islice(sheet.source.opening(), MAX_ROWS_ABOVE_HEADER + MAX_ROWS_UNDER_HEADER))
    for row, texts in records:
        if row < top:
            _read_above(sheet, row, [text.strip() for text in texts], captions)
    for row, texts in sheet.footer:
        if not any(re.fullmatch(r"[\d\W]*\d\W*|\W*(grand )?totals?\b.*", t.lower()) for t in texts):
            _read_above(sheet, row, [" ".join(texts).strip()], captions)

    under = [record for record in records if record[0] > top][:MAX_ROWS_UNDER_HEADER]
    for row, texts in under:
        if any(re.match(r"\W*\d|.*\d[:/-]\d", text) for text in texts):
            break
        if _NO_UNITS.fullmatch("".join(texts)) or any(
            meaning_of(text).says_something for text in texts
        ):
            for place, text in enumerate(texts[: len(sheet.titles)]):
                captions.beside[place].append(f"({text.strip()})" if text.strip() else "")
            note = f"row {row} was read as part of the header"
            sheet = replace(sheet, header_row=row, notes=[*sheet.notes, note])
    return sheet, captions


def _read_above(sheet: Sheet, row: int, texts: list[str], captions: Captions) -> None:
    filled = list(filter(None, texts))
    pairs = [match.groups() for text in filled if (match := _KEY_AND_VALUE.fullmatch(text))]
    is_aligned = len(texts) == len(sheet.titles) and len(set(filled[1:])) > 1
    declared = [
        (topic, key, value.strip())
        for key, value in pairs or (() if is_aligned else pairwise(filled))
        if (topic := topic_of(key))
    ]
    for topic, key, value in declared:
        captions.statements.append(_declared(sheet, row, topic, key, value))
    if declared:
        return
    if len(filled) > 1 or not texts[0]:
        for place, text in enumerate(texts[: len(sheet.titles)]):
            if not meaning_of(text).unknown and meaning_of(text).says_something:
                captions.beside[place].append(text)
    line = " ".join(filled)
    whole = meaning_of(line)
    if not (whole.unknown or _ABOUT_THE_FILE.search(line)):
        if len(filled) == 1 and texts[0]:
            captions.statements.append(line)
        elif sum(meaning_of(text).says_something for text in filled) == 1:
            captions.headings.append(line)
    elif said := meaning_in_prose(line):
        captions.headings.append(said)


def _declared(sheet: Sheet, row: int, topic: Topic, key: str, value: str) -> str:
    said = understood(value, topic, key, {value.lower()})
    if said is None and topic in (Topic.KIND, Topic.QUALITY, Topic.TAG, Topic.LENGTH):
        # Above a table, "Type" and "Status" as often describe the report.
        return meaning_in_prose(value)
    if said is None:
        cause = f"gives {shown(key.strip('# '))} as {shown(value)}, which is not understood"
        raise TableError(sheet.file, cause, row=row)
    if meaning_of(said).has(known.BAD | known.ESTIMATED):
        raise TableError(sheet.file, f"says that the readings are {shown(value)}", row=row)
    return said
