"""The one form in which a table is refused."""

from collections.abc import Sequence

from gridswap.errors import RefusedError

MAX_CHARACTERS_SHOWN = 60
MAX_TEXTS_SHOWN = 12


class TableError(RefusedError):
    """Rows are numbered as a spreadsheet numbers them, so a header on the first line is row 1."""

    def __init__(
        self, file: str, cause: str, *, row: int | None = None, column: str | None = None
    ) -> None:
        self.file, self.row, self.column, self.cause = file, row, column, cause
        place = [file]
        if row is not None:
            place.append(f"row {row}")
        if column is not None:
            place.append(f"column {shown(column)}")
        super().__init__(f"{', '.join(place)}: {cause}")


def shown(text: str) -> str:
    """Makes text from a file short and safe to print on a terminal."""
    return repr(text[:MAX_CHARACTERS_SHOWN]) + ("..." if len(text) > MAX_CHARACTERS_SHOWN else "")


def listed(texts: Sequence[str]) -> str:
    more = len(texts) - MAX_TEXTS_SHOWN
    return ", ".join(map(shown, texts[:MAX_TEXTS_SHOWN])) + (f" and {more:,} more" * (more > 0))
