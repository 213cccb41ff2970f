"""What the titles in a header say, whatever their case, spacing and punctuation."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

DAY_TITLES = (
    "settlement date",
    "settlement day",
    "date",
    "reading date",
    "read date",
    "delivery date",
    "delivery day",
    "day",
)
PERIOD_NUMBER_TITLES = ("settlement period", "period number", "period", "sp", "hh")

_UTC = {"utc", "gmt"}
_UNIT = re.compile(r"[kM]W[hH]?")
_SPACED_HOURS = re.compile(r"\b([km]w)\W?h\b")


def words(title: str) -> list[str]:
    """Splits a title into words: `ImportkWh_1` gives import, kwh and 1."""
    title = _UNIT.sub(lambda unit: f" {unit[0].lower()} ", unicodedata.normalize("NFKC", title))
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold().replace("_", " ")
    return re.findall(r"[^\W\d]+|\d+", _SPACED_HOURS.sub(r"\1h", title))


@lru_cache(maxsize=4096)
def plain(title: str) -> str:
    """Returns the form in which titles are compared."""
    return "".join(word for word in words(title) if word not in _UTC)


def says_utc(title: str) -> bool:
    return not _UTC.isdisjoint(words(title))


def places_of(titles: Iterable[str], names: Iterable[str]) -> list[int]:
    """Returns the positions of the first of `names` that the header has."""
    found = [plain(title) for title in titles]
    name = next((name for name in map(plain, names) if name in found), None)
    return [place for place, title in enumerate(found) if title == name]
