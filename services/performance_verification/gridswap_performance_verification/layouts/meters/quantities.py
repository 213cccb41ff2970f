"""Works out what a title, or a cell beside a reading, says that the reading is."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from gridswap.tables.titles import words
from gridswap_performance_verification.layouts.meter_options import Flow, MeterUnit
from gridswap_performance_verification.layouts.meters import vocabulary as known

MAX_CHARACTERS = 300

_PHRASES = [(re.compile(pattern), word) for pattern, word in known.PHRASES.items()]
_OBIS = re.compile(
    r"(?<![\d.])(?:1-\d+:|1\.\d\.)?(\d{1,2})\.([4-9]|29)\.(\d)(?:[.*]255)?(?![\d.:])"
)
_MARKS = [
    (re.compile(pattern, re.IGNORECASE), words)
    for pattern, words in {
        r"(?<![^\W_])([RQ][+-]|[+-][RQ]|Q[1-4](?=\s*$))(?![^\W_])": " reactive ",
        r"(?<![^\W_])([AP]\+|\+[AP])(?![^\W_])": " import ",
        r"(?<![^\W_])([AP]-(?![^\W_])|(?<!\w)-[AP](?![^\W_]))": " export ",
        r"/\s*([km]?w[hp]?|m2|m²)(?![a-z])(?<!h/kwh)": " factor ",
        r"[£€$]": " cost ",
        r"%": " percent ",
        r"[(\[]\s*[AV]\s*[)\]]|^[V]$": " amps ",
        r"°": " temperature ",
        r"\bm[3³]\b": " therms ",
    }.items()
]
_SIGNS = {
    is_positive: re.compile(
        rf"{sign}\W*(?:is |for |means )?(?P<after>[a-z]+)|(?P<before>[a-z]+)\W*?(?:is |as )?{sign}"
    )
    for is_positive, sign in (
        (True, r"(?:\+ve|\+(?! ?/)|\bpos(?:itive)?\b)"),
        (False, r"(?:-ve\b|-(?= ?=)|\bneg(?:ative)?\b)"),
    )
}
_SCALE = re.compile(
    r"(?:(?<![a-z])x|(?<=wh)x|(?<=w)x|[\u00d7*])\s*(\d{1,3}(?:,000)+|\d{1,7}(?:\.\d{1,7})?)(?![\d^e])"
    r"|(?:[(\[]\s*(10{1,6})|(?<![\d.])(0\.0{0,5}1))\s*(?=[km]?wh?\b)",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"(?<![\d,.])['\u2019]?000'?s?\b|\bthousands?\b", re.IGNORECASE)
_ODD_SCALE = re.compile(r"[/\u00f7]\s*10+\b(?!\s*min)|10\^|\b(tenths|hundreds|scaled)\b", re.I)
_LENGTH = re.compile(r"\b(?:(\d{1,4}) min(?:ute)?s?|(hourly|1 hour))\b")


@dataclass(frozen=True)
class Meaning:
    """A meaning is all that one text says of a reading."""

    words: tuple[str, ...] = ()
    units: frozenset[MeterUnit] = frozenset()
    flows: frozenset[Flow] = frozenset()
    other: str | None = None
    """What the figure is, if it is not the active power or energy that flowed."""
    is_total: bool | None = None
    scale: Decimal = Decimal(1)
    minutes: int | None = None
    unknown: tuple[str, ...] = ()

    @property
    def unit(self) -> MeterUnit | None:
        return min(self.units) if len(self.units) == 1 else None

    @property
    def flow(self) -> Flow | None:
        return min(self.flows) if len(self.flows) == 1 else None

    @property
    def families(self) -> set[str]:
        return {known.FLOWS[word][1] for word in self.words if word in known.FLOWS}

    @property
    def is_two_way(self) -> bool:
        """Returns whether it speaks of direction, and yet leaves open which way is positive."""
        return len(self.flows) > 1 or (not self.flows and self.has(known.EITHER_WAY))

    @property
    def is_unusable(self) -> bool:
        return self.has(known.BAD)

    @property
    def is_doubted(self) -> bool:
        return self.has(known.BAD | known.ESTIMATED)

    @property
    def says_something(self) -> bool:
        said = self.units or self.flows or self.other or self.is_total or self.minutes
        return bool(said) or self.scale != 1 or self.is_two_way

    def has(self, some: frozenset[str] | set[str]) -> bool:
        return not some.isdisjoint(self.words)


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    text, scale = _take_scale(_OBIS.sub(_obis_in_words, text[:MAX_CHARACTERS]))
    positive = _positive_flows(text)
    for mark, replacement in _MARKS:
        text = mark.sub(replacement, text)
    text = " ".join(words(text))
    for phrase, word in _PHRASES:
        text = phrase.sub(word, text)
    length = _LENGTH.search(text)
    said = _LENGTH.sub("", text).split()
    if not _unknown([word for word in said if word not in ("ri", "re")]):
        said = ["reactive" if word in ("ri", "re") else word for word in said]

    flows = [known.FLOWS[word] for word in said if word in known.FLOWS]
    # In "generation export" or "import demand", the word for the grid is the one that counts.
    ways = {flow for flow, family in flows if family == known.GRID} or {flow for flow, _ in flows}
    others = (known.OTHER_QUANTITIES.get(word) for word in said if word not in known.FUELS)
    is_total = None if known.INTERVALS.isdisjoint(said) else False
    return Meaning(
        words=tuple(said),
        units=frozenset(known.UNITS[word] for word in said if word in known.UNITS),
        flows=frozenset(positive or ways),
        other=next(filter(None, others), None) if scale else "scaled in a way that is not clear",
        is_total=is_total if known.TOTALS.isdisjoint(said) or is_total is False else True,
        scale=scale or Decimal(1),
        minutes=int(length[1] or 60) if length else None,
        unknown=_unknown(said),
    )


def unit_in(title: str) -> MeterUnit | None:
    return meaning_of(title).unit


def is_reading(title: str) -> bool:
    """Returns False if the title shows that the column holds something other than readings."""
    meaning = meaning_of(title)
    doubtful = known.DOUBTFUL - {"current"} if meaning.units else known.DOUBTFUL
    return not (meaning.other or meaning.has(doubtful | known.ESTIMATED - {"calculated"}))


_KNOWN = frozenset().union(
    *(known.UNITS, known.FLOWS, known.EITHER_WAY, known.OTHER_QUANTITIES, known.TOTALS),
    *(known.INTERVALS, known.GOOD, known.ESTIMATED, known.BAD, known.PLAIN),
)


def _unknown(said: list[str]) -> tuple[str, ...]:
    return tuple(word for word in said if word not in _KNOWN)


def _take_scale(text: str) -> tuple[str, Decimal | None]:
    """Takes a multiplier out of the text. It is None if there is one that cannot be understood."""
    if _ODD_SCALE.search(text):
        return text, None
    if found := _SCALE.search(text):
        figure = next(filter(None, found.groups()))
        return text.replace(found[0], " "), Decimal(figure.replace(",", ""))
    rest, count = _THOUSANDS.subn(" ", text)
    return rest, Decimal(1000 if count else 1)


def _positive_flows(text: str) -> set[Flow]:
    """Reads a sign convention, such as "import positive" or "+ve = discharge"."""
    flows: set[Flow] = set()
    for is_positive, pattern in _SIGNS.items():
        # Each search starts afresh, as the word before a sign may not be the one that it is for.
        matches = (pattern.match(text.lower(), at.start()) for at in re.finditer(r"\b|[+-]", text))
        for word in {match["after"] or match["before"] for match in matches if match}:
            if word in known.FLOWS:
                flow = known.FLOWS[word][0]
                flows |= {flow} if is_positive else set(Flow) - {flow}
        if len(flows) == 1:
            break
    return flows


def _obis_in_words(code: re.Match[str]) -> str:
    quantity, processing, tariff = map(int, code.groups())
    what = {1: "import", 2: "export", 16: "import", 9: "apparent", 10: "apparent"}.get(quantity)
    how = {6: "maximum", 8: "cumulative energy", 9: "interval energy", 29: "interval energy"}
    if 3 <= quantity <= 8:
        what = "reactive"
    if tariff or not what:
        return code[0]
    return f" {what} {how.get(processing, 'power')} "
