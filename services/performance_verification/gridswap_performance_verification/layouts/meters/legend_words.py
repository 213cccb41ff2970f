"""Understands the titles and cells of legends: the columns that say what each row's reading is."""

import re
from collections.abc import Set
from enum import Enum, auto

from gridswap.tables.titles import words
from gridswap_performance_verification.layouts.meters import vocabulary as known
from gridswap_performance_verification.layouts.meters.quantities import meaning_of
from gridswap_performance_verification.layouts.meters.vocabulary import word_set


class Topic(Enum):
    UNIT = auto()
    DIRECTION = auto()
    QUALITY = auto()
    MULTIPLIER = auto()
    LENGTH = auto()
    KIND = auto()
    TAG = auto()
    """Free text, such as a historian's tag, of which only some words are about the reading."""


_HEADS = {
    Topic.DIRECTION: word_set("direction dir flow"),
    Topic.QUALITY: word_set("quality status flag flags validity qual qc valid good actual")
    | word_set("estimated estimate est questionable substituted bad missing invalid suspect"),
    Topic.MULTIPLIER: word_set("multiplier mult scale scaling scalar constant"),
    Topic.LENGTH: word_set("duration length resolution granularity"),
    Topic.UNIT: word_set("unit units uom uo"),
    Topic.KIND: word_set("type quantity qty mq mqid channel register obis measurand parameter")
    | word_set("variable metric measurement measure utility commodity"),
    Topic.TAG: word_set("tag tagname signal description series sensor point path"),
}
_QUALIFIERS = word_set(
    "data reading read meas measurement measure energy power value id code name of indicator m "
    "engineering eng is or factor interval period minutes method opc"
)
_YES, _NO = word_set("true t yes y 1"), word_set("false f no n 0")
_OPC_GOOD = range(192, 220)
_LENGTHS = {"hh": 30, "00:30": 30, "00:15": 15, "01:00": 60, "hour": 60, "pt1h": 60, "day": 1440}
_MEASURES = word_set("energy power active meter mpan readings interval hh") | set(known.UNITS)
_SIZE = re.compile(r"(?<![a-z\d])\d[\d,.]*\s*[km]?(wh?|va?r?h?)p?\b", re.IGNORECASE)


def topic_of(title: str) -> Topic | None:
    """Returns what a column with this title must be about, if the title shows that."""
    said = set(words(title))
    if {"import", "export"} <= said <= {"import", "export", "or", "flag", "indicator"}:
        return Topic.DIRECTION
    if said == {"i", "e"}:
        return Topic.DIRECTION
    if said & {"multiplier", "constant"} and said <= {"meter", "multiplier", "constant"}:
        return Topic.MULTIPLIER
    if said <= _QUALIFIERS.union(*_HEADS.values()):
        return next((topic for topic, heads in _HEADS.items() if said & heads), None)
    return None


def understood(text: str, topic: Topic, title: str, column: Set[str]) -> str | None:
    """Returns a cell in words that `meaning_of` knows, or None if it has any that it does not.

    `column` holds all the column's cells in lower case, since a code depends on its neighbours.
    """
    code = text.lower()
    if topic is Topic.MULTIPLIER:
        figure = code.removeprefix("x").strip()
        is_number = re.fullmatch(r"\d{1,7}(\.\d{1,7})?", figure) and float(figure)
        return f"x{figure}" if is_number else None
    if topic is Topic.LENGTH and (minutes := _minutes(code)):
        return f"{minutes} min"
    if topic is Topic.TAG:
        return meaning_in_prose(text, is_tag=True)
    if (said := _code_in_words(code, topic, title, column)) is not None:
        return said
    meaning = meaning_of(text)
    if meaning.has(known.BAD):
        return "bad"
    if meaning.has(known.FUELS):
        return "therms"
    return None if meaning.unknown or not (meaning.words or meaning.says_something) else text


def meaning_in_prose(text: str, *, is_tag: bool = False) -> str:
    """Picks from free text the words that describe readings, and not a site's name or size."""
    meaning = meaning_of(_SIZE.sub(" size ", text))
    is_reactive = meaning.has({"reactive", "apparent"})
    if meaning.other and not is_reactive:
        return text if is_tag else ""
    said = ["", *meaning.words, ""]
    kept = [
        word
        for before, word, after in zip(said, said[1:], said[2:], strict=False)
        if (word in known.UNITS and (word != "w" or before in ("in", "power") or not after))
        or word in ("reactive", "apparent", "cumulative", "consumption", "import")
        or (word in known.TOTALS - {"today"} and (is_tag or {before, after} & _MEASURES))
        or (word in known.FLOWS and (is_tag or {before, after} & _MEASURES))
    ]
    if meaning.flow and meaning.has({"positive", "negative", "ve"}):
        kept = [word for word in kept if word not in known.FLOWS] + [meaning.flow.value]
    if meaning.minutes:
        kept.append(f"{meaning.minutes} min")
    if meaning.scale != 1 and meaning.units:
        kept.append(f"x{meaning.scale}")
    return " ".join(kept)


def _code_in_words(code: str, topic: Topic, title: str, column: Set[str]) -> str | None:
    if topic is Topic.UNIT:
        return "amps" if code == "a" else None
    if code in ("i", "e") and (topic is Topic.DIRECTION or "i" in column):
        return None if topic is Topic.QUALITY else {"i": "import", "e": "export"}[code]
    if topic is Topic.DIRECTION:
        return None
    if code == "a":
        return "actual"
    if code in ("e", "c", "s", "m") and (topic is Topic.QUALITY or "a" in column):
        return "estimated" if code in "ec" else "bad"
    if topic is Topic.QUALITY:
        return _quality_code(code, title, column)
    # The number of the only channel tells nothing apart.
    return "" if code.isdecimal() and len(column) == 1 and "channel" in words(title) else None


def _quality_code(code: str, title: str, column: Set[str]) -> str | None:
    asked = meaning_of(title)
    if code in _YES | _NO and asked.is_doubted != asked.has(known.GOOD):
        doubt = "estimated" if asked.has(known.ESTIMATED | {"actual"}) else "bad"
        return doubt if (code in _YES) == asked.is_doubted else "good"
    # 0 is bad in classic OPC and good in OPC UA, so numbers count only beside the classic 192.
    if code.isdecimal() and len(code) < 12 and "192" in column:
        return "good" if int(code) in _OPC_GOOD else "bad"
    return None


def _minutes(code: str) -> int | None:
    if found := re.fullmatch(r"(?:pt)?(\d{1,4})m?", code):
        figure = int(found[1])
        return figure // 60 if figure in (300, 600, 900, 1800, 3600) else figure
    return _LENGTHS.get(code[:5])
