"""The fast way through text that is so regular that there is only one way to split it.

Polars splits several times faster than `records` does, but it pads a short row in silence and
cannot say in which row it failed. So it is given only text that is first shown to be regular.
"""

from collections.abc import Iterator

import polars as pl

MAX_WIDTH = 120  # keeps the pattern small
BLOCK_BYTES = 4 * 1024 * 1024  # keeps the copies small


def split_if_regular(data: bytes, start: int, delimiter: str, width: int) -> pl.DataFrame | None:
    """Splits the lines from `start` into rows, if each is blank or has `width` cells.

    The columns are named by position.
    """
    if not 1 < width <= MAX_WIDTH:
        return None
    # With a header of ours, polars cannot take the file's first bytes for a mark of compression.
    header = delimiter.join(map(str, range(width))).encode() + b"\n"
    frames = []
    for block in _blocks(data, start):
        if not _is_regular(block, delimiter, width):
            return None
        frames.append(pl.read_csv(header + block, separator=delimiter, infer_schema=False))
    return pl.concat(frames) if frames else None


def _blocks(data: bytes, start: int) -> Iterator[bytes]:
    while start < len(data):
        end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        yield data[start:end]
        start = end


def _is_regular(data: bytes, delimiter: str, width: int) -> bool:
    mark = rf"\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"{mark}\n]*)'
    line = rf"(?:{cell}(?:{mark}{cell}){{{width - 1}}}| *)"
    text = pl.Series([data]).cast(pl.String)
    return bool(text.str.contains(rf"\A(?:{line}\n)*{line}\z").item())
