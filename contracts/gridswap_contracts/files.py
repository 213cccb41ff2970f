"""A route that takes a file answers with how it understood that file."""

from dataclasses import dataclass

from gridswap_contracts.metering import ReadingsFlagged


@dataclass(frozen=True)
class FileSummary:
    """How a file was understood. `notes` say what was assumed, and must be shown to its sender."""

    applied: bool
    rows: int
    notes: tuple[str, ...]
    columns: list[str]
    first_rows: list[list[str]]


class ReadingFileResult(ReadingsFlagged):
    file: FileSummary
