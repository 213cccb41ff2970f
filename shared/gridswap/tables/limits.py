"""How large a file may be. Each limit is applied before the memory that it guards is spent."""

from gridswap.tables.faults import TableError

MAX_BYTES = 256 * 1024 * 1024
MAX_ROWS = 5_000_000
MAX_LINE_LENGTH = 1_000_000
# A sheet is held as a full rectangle, however little of that is filled.
MAX_SHEET_CELLS = 10_000_000


def check_bytes(count: int, file: str, *, verb: str = "is") -> None:
    if count > MAX_BYTES:
        raise TableError(file, f"{verb} larger than {MAX_BYTES // 1024**2} MB; split it")


def check_rows(count: int, file: str, *, of: str = "rows") -> None:
    if count > MAX_ROWS:
        raise TableError(file, f"has more than {MAX_ROWS:,} {of}; split it")
