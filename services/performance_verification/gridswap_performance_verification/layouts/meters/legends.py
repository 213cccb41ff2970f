"""Finds the legends, which are the columns that say what each row's reading is, and obeys them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from gridswap.tables.checks import PLACE, ROW
from gridswap.tables.faults import TableError, listed, shown
from gridswap.tables.titles import words
from gridswap_contracts.metering import ColumnRole
from gridswap_performance_verification.layouts.meters import vocabulary as known
from gridswap_performance_verification.layouts.meters.cells import MeterCells
from gridswap_performance_verification.layouts.meters.legend_words import (
    Topic,
    meaning_in_prose,
    topic_of,
    understood,
)
from gridswap_performance_verification.layouts.meters.quantities import Meaning, meaning_of

MAX_SPELLINGS = 2000

_FIGURES = re.compile(r"(?!\d+\.\d+\.\d$|1-\d+:|1\.\d\.\d+\.\d+\.)[\d\s.,:/+\-TZeE]*\d[Z%]?")
_NAMES = known.word_set("asset site technology customer company tariff name address connection")
_TOPICS = {
    ColumnRole.UNIT: Topic.UNIT,
    ColumnRole.MEANING: Topic.KIND,
    ColumnRole.QUALITY: Topic.QUALITY,
}
_EXAMPLES = {
    Topic.UNIT: "a known unit, such as kW, kWh or kVArh",
    Topic.DIRECTION: "a known direction, such as import or export",
    Topic.QUALITY: "a known quality, such as good, bad, actual or estimated",
    Topic.MULTIPLIER: "a multiplier, such as 1 or 0.1",
    Topic.LENGTH: "a length in minutes, such as 30",
}


@dataclass(frozen=True)
class Legend:
    place: int
    topic: Topic
    meanings: Mapping[str, Meaning]
    """Keyed by the cell as it is written."""

    def said(
        self, texts: pl.DataFrame, values: Mapping[str, object], dtype: pl.DataType
    ) -> pl.Series:
        """Returns, for each row, the value that is given for its cell."""
        return texts[str(self.place)].replace_strict(values, default=None).cast(dtype)


def may_be_legends(cells: MeterCells, taken: Collection[int]) -> list[int]:
    """Leaves out columns of figures under an ordinary title, which need not be read at all."""

    def has_only_figures(place: int) -> bool:
        texts = {row[place] for row in cells.sample} - {""}
        return bool(texts) and all(map(_FIGURES.fullmatch, texts)) and not _are_opc_codes(texts)

    return [
        place
        for place, title in enumerate(cells.sheet.titles)
        if place not in taken
        and (cells.roles.get(place) in _TOPICS or topic_of(title) or not has_only_figures(place))
    ]


def find_legends(cells: MeterCells, texts: pl.DataFrame, places: Sequence[int]) -> list[Legend]:
    for place in filter(cells.roles.__contains__, cells.found.values()):
        sampled = {row[place] for row in cells.sample}
        if any(each.says_something and not each.unknown for each in map(meaning_of, sampled)):
            cause = f"says what the readings are, so its role cannot be {cells.roles[place]}"
            cells.refuse_header(cause, cells.sheet.name(place))
    return [legend for place in places if (legend := find_legend(cells, texts, place))]


def doubted_half_hours(cells: MeterCells, flags: Mapping[int, int]) -> pl.DataFrame:
    """Returns the row and place of each bad or estimated reading, and which it is.

    `flags` gives the place of the reading that each column of flags is for.
    """
    flagged = (
        cells.texts.unpivot([*map(str, flags)], index=ROW, value_name="cell")
        .with_columns(pl.col("variable").cast(pl.UInt16))
        .sort(ROW, maintain_order=True)
    )
    firsts = flagged.drop_nulls().unique("cell", keep="first", maintain_order=True)
    column, is_bad = {cell.strip().lower() for cell in firsts["cell"]}, {}
    for _, place, cell in firsts.filter(pl.col("cell").str.strip_chars() != "").rows():
        said = understood(cell.strip(), Topic.QUALITY, cells.sheet.titles[place], column)
        if said is None or meaning_of(said).says_something:
            raise fault_at(cells, cells.texts, place, cell, f"is not {_EXAMPLES[Topic.QUALITY]}")
        if meaning_of(said).is_doubted:
            is_bad[cell] = meaning_of(said).is_unusable
    place = pl.col("variable").replace_strict(flags, return_dtype=pl.UInt16)
    bad = pl.col("cell").is_in([cell for cell in is_bad if is_bad[cell]])
    return flagged.filter(pl.col("cell").is_in(list(is_bad))).select(
        ROW, place.alias(PLACE), bad=bad
    )


def find_legend(cells: MeterCells, texts: pl.DataFrame, place: int) -> Legend | None:
    """Returns None if the column says nothing of the readings, and refuses a word not known."""
    title, role = cells.sheet.titles[place], cells.roles.get(place)
    written = texts[str(place)].drop_nulls().unique(maintain_order=True)
    spellings = {cell: cell.strip() for cell in written.head(MAX_SPELLINGS) if cell.strip()}
    column = {text.lower() for text in spellings.values()}
    topic = topic_of(title) or _TOPICS.get(role or ColumnRole.IGNORED)
    may_be_measured = not role and {"quantity", "flow", "measurement"}.intersection(words(title))
    if (
        may_be_measured
        and any("." in text for text in column)
        and all(map(_FIGURES.fullmatch, column))
    ):
        return None
    if topic is None:
        topic = _topic_by_contents(title, list(spellings.values()), column) or topic
    if topic is None:
        return None

    said = {cell: understood(text, topic, title, column) for cell, text in spellings.items()}
    meanings = {cell: meaning_of(text) for cell, text in said.items() if text is not None}
    telling = [cell for cell, each in meanings.items() if each.says_something or each.is_doubted]
    if role is ColumnRole.IGNORED and telling:
        cause = f"cannot be ignored, as it says what the readings are: {listed(telling)}"
        cells.refuse_header(cause, title)
    if role is ColumnRole.IGNORED or (topic is Topic.TAG and not telling):
        return None
    if len(written) > MAX_SPELLINGS:
        cause = f"says what the readings are in more than {MAX_SPELLINGS:,} different ways"
        cells.refuse_header(cause, title)
    for cell in said:
        if cell not in meanings or len(meanings[cell].units) > 1:
            kind = _EXAMPLES.get(topic, "a known kind of reading, such as AI, AE, kWh or actual")
            raise fault_at(cells, texts, place, cell, f"is not {kind}")
    return Legend(place, topic, meanings)


def fault_at(
    cells: MeterCells, texts: pl.DataFrame, place: int, cell: str, cause: str
) -> TableError:
    """Blames the first row that has this cell."""
    row = texts.filter(pl.col(str(place)) == cell)[ROW][0]
    cause = f"{shown(cell.strip())} {cause}"
    return TableError(cells.sheet.file, cause, row=row, column=cells.sheet.name(place))


def _topic_by_contents(title: str, texts: Sequence[str], column: set[str]) -> Topic | None:
    said = set(words(title))
    if said & {"version", "firmware"}:
        return None
    if column == {"i", "e"}:
        return Topic.DIRECTION
    if column == {"a", "e"} or _are_opc_codes(column):
        return Topic.QUALITY
    if "gas" in column and column & {"electricity", "electric", "elec"}:
        return Topic.KIND
    # An empty cell is often written as "null" or "N/A", in any column.
    nothing = {"null", "none", "nan", "na", "n/a", "nil", "unknown", "default", "manual", "w", "v"}
    meanings = (meaning_of(text) for text in texts if text.lower() not in nothing)
    whole = [meaning for meaning in meanings if not meaning.unknown]
    if said & _NAMES:
        whole = [each for each in whole if each.units or known.GRID in each.families]
    if column == {"w"} or any(meaning.says_something for meaning in whole):
        return Topic.KIND
    if any(
        meaning.is_doubted or meaning.has({"good", "ok", "valid", "actual"}) for meaning in whole
    ):
        return Topic.QUALITY
    prose = (meaning_of(meaning_in_prose(text)) for text in texts)
    if any(each.units - {known.UNITS["w"]} or each.has({"reactive", "apparent"}) for each in prose):
        return Topic.TAG
    return None


def _are_opc_codes(column: set[str]) -> bool:
    return "192" in column and column <= {"192", "216", "0", "4", "8", "20", "24", "28", "64"}
