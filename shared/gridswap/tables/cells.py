"""Turns a sheet's text into values, and keeps track of which cell each came from."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, NoReturn

import polars as pl

from gridswap.tables.checks import PLACE, ROW, Check
from gridswap.tables.encoding import UNDECODED
from gridswap.tables.faults import TableError, listed, shown
from gridswap.tables.kinds import TEXT, Day, Kind, Number, Time, first_cause
from gridswap.tables.numbers import Notation, find_notation
from gridswap.tables.options import ReadOptions
from gridswap.tables.sheet import Sheet
from gridswap.tables.survey import UNCALCULATED
from gridswap.tables.times import could_be_month_first
from gridswap.tables.titles import places_of

_ODD_SPACES = "[\u00a0\u2009\u202f]"
_PADDING = " \t\n\u200b\ufeff"
_SPREADSHEET_ERROR = r"^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!|##+)$"
_NEVER_A_VALUE = first_cause(
    (
        TEXT.str.contains(UNDECODED, literal=True),
        "is not UTF-8 or Windows-1252; save the file as CSV in UTF-8",
    ),
    (TEXT == UNCALCULATED, "stands for a formula with no result; open the workbook and save it"),
    (TEXT.str.contains(_SPREADSHEET_ERROR), "is a spreadsheet's error, and not a value"),
)

Spare = tuple[str, ...] | Literal["any"]


class Source(NamedTuple):
    """A source says which column to read, and how."""

    place: int
    kind: Kind
    may_be_blank: bool = False
    day_place: int | None = None
    """The column of dates that completes a bare time of day."""


class _Fault(NamedTuple):
    row: int
    place: int
    cause: str


class Cells:
    """This reads the cells of one sheet.

    Every refusal of a cell, and every assumption, is made here.
    """

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.sheet, self.options = sheet, options
        self.notes = list(sheet.notes)
        self.places: dict[str, int] = {}
        """The column to blame for each field."""
        self.notation = Notation(None)
        """How the numbers that were read are written."""
        self._texts = pl.DataFrame()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def title(self, field: str) -> str:
        return self.sheet.name(self.places[field])

    def find(self, names: Sequence[str]) -> int | None:
        """Returns the position of the first of these titles that the header has."""
        places = places_of(self.sheet.titles, names)
        if len(places) > 1:
            self.refuse_header("is in the header twice or more", self.sheet.titles[places[0]])
        return places[0] if places else None

    def read(
        self,
        sources: Mapping[str, Source],
        *,
        may_stop_short: bool = False,
        spare: Spare = (),
        beside: Collection[int] = (),
    ) -> pl.DataFrame:
        """Returns the row numbers, and a typed column for each field.

        The text of the columns `beside` is kept too, but not checked.
        """
        self.places = {field: source.place for field, source in sources.items()}
        days = {source.day_place for source in sources.values() if source.day_place is not None}
        self._texts = self.sheet.texts(
            {*self.places.values(), *days, *beside}, may_stop_short=may_stop_short
        ).with_columns(
            _dated(source.place, source.day_place)
            for source in sources.values()
            if source.day_place is not None
        )
        spellings = {field: self._spellings(source.place) for field, source in sources.items()}
        self.notation = notation = self._notation(sources, spellings)

        faults: list[_Fault] = []
        values = [self._texts[ROW]]
        for field, source in sources.items():
            read = self._read_spellings(source, spellings.pop(field), notation, faults)
            cells = self._texts.select(cell=str(source.place))
            joined = cells.join(read, "cell", "left", maintain_order="left")
            values.append(joined["value"].alias(field))
        self._refuse_earliest(faults)
        if spare != "any":
            self._note_unread(set(self.places.values()) | days, spare)
        return pl.DataFrame(values)

    def check(self, rows: pl.DataFrame, checks: Iterable[Check]) -> None:
        """Refuses the earliest row that fails any of them."""
        faults = []
        for check in checks:
            first = check.offenders(rows.lazy()).sort(ROW, maintain_order=True).head(1).collect()
            for offender in first.iter_rows(named=True):
                place = offender[PLACE] if PLACE in offender else self.places[check.field]
                faults.append(_Fault(offender[ROW], place, check.cause.format_map(offender)))
        self._refuse_earliest(faults)

    def refuse_header(self, cause: str, column: str | None = None) -> NoReturn:
        raise TableError(self.sheet.file, cause, row=self.sheet.header_row or None, column=column)

    def refuse_missing(self, column: str, remedy: str = "") -> NoReturn:
        cause = f"is missing from the header, which has {listed(self.sheet.titles)}"
        if not any(self.sheet.titles):
            cause = "is missing, and the file has no header"
        self.refuse_header(f"{cause}; {remedy}" if remedy else cause, column)

    def _spellings(self, place: int) -> pl.DataFrame:
        """Returns each distinct cell of a column, with its first row and its trimmed text.

        Times and ids repeat all through a large file, and this way each is read only once.
        """
        distinct = self._texts.select(ROW, cell=str(place)).filter(
            pl.col("cell").is_first_distinct()
        )
        return distinct.with_columns(text=_trimmed(pl.col("cell")))

    def _notation(
        self, sources: Mapping[str, Source], spellings: Mapping[str, pl.DataFrame]
    ) -> Notation:
        figures = [
            spellings[field].select(ROW, figure=source.kind.figure)
            for field, source in sources.items()
            if isinstance(source.kind, Number)
        ]
        if not figures:
            return Notation(None)
        points = self.sheet.has_decimal_points
        return find_notation(pl.concat(figures), self.options.decimal, points=points)

    def _read_spellings(
        self, source: Source, spellings: pl.DataFrame, notation: Notation, faults: list[_Fault]
    ) -> pl.DataFrame:
        blank: Any = spellings.filter(TEXT.is_null())[ROW].min()
        if blank is not None and not source.may_be_blank:
            faults.append(_Fault(blank, source.place, "is blank, and needs a value"))
        read = source.kind.read(spellings.drop_nulls("text"), notation)
        judged = read.filter(TEXT != "#N/A") if source.kind.has_gaps else read
        causes = judged.select(ROW, cause=pl.coalesce(_NEVER_A_VALUE, "cause")).drop_nulls()
        faults += (_Fault(row, source.place, why) for row, why in causes.bottom_k(1, by=ROW).rows())
        if isinstance(source.kind, Time | Day) and could_be_month_first(read["text"]):
            first = shown(read.bottom_k(1, by=ROW)["text"].item())
            self.note(f"dates such as {first} were read with the day first")
        return read.select("cell", "value")

    def _note_unread(self, read: set[int], spare: Sequence[str]) -> None:
        titles = (each for each in enumerate(self.sheet.titles) if each[1] not in spare)
        if unread := [title for place, title in titles if title and place not in read]:
            self.note(f"columns ignored: {listed(unread)}")

    def _refuse_earliest(self, faults: Sequence[_Fault]) -> None:
        if not faults:
            return
        row, place, cause = min(faults, key=lambda fault: fault.row)
        text = self._texts.filter(pl.col(ROW) == row).select(_trimmed(pl.col(str(place)))).item()
        cause = cause if text is None else f"{shown(text)} {cause}"
        raise TableError(self.sheet.file, cause, row=row, column=self.sheet.name(place))


def _trimmed(cell: pl.Expr) -> pl.Expr:
    """Trims a cell, giving null if it is blank."""
    text = cell.str.replace_all(_ODD_SPACES, " ").str.strip_chars(_PADDING)
    return pl.when(text != "").then(text)


def _dated(place: int, day_place: int) -> pl.Expr:
    clock = pl.col(str(place))
    day = _trimmed(pl.col(str(day_place))).str.replace("[T ]00:00(:00)?$", "")
    is_bare = clock.str.contains(r"^\s*[0-9]{1,2}:") & day.is_not_null()
    return pl.when(is_bare).then(day + " " + clock).otherwise(clock).alias(str(place))
