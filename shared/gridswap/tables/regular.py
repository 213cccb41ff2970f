"""The fast way through a CSV file that is so regular that there is only one way to split it.

Polars splits several times faster than `records` does, but it pads a short row in silence and
cannot say in which row it failed. So it is given only files that are first shown to be regular.
"""

import polars as pl

MAX_WIDTH = 100  # keeps the pattern small

_QUOTED = r'"(?:[^"\r\n]|"")*"'
_CELL = rf'(?:{_QUOTED}|[^",\r\n]*)'
# It has something in it, so no row is empty.
_FIRST_CELL = r'(?:"(?:[^"\r\n]|"")+"|[^",\r\n ][^",\r\n]*)'


def split_if_regular(data: bytes, width: int) -> pl.DataFrame | None:
    """The rows below the first, if every line of the file is one row of `width` cells."""
    data = data.rstrip(b"\r\n")
    if width > MAX_WIDTH or not _is_regular(data, width):
        return None
    # With a header of ours, polars cannot take the file's first bytes for a mark of compression.
    header = ",".join(map(str, range(width))).encode()
    body = memoryview(data)[data.index(b"\n") :]
    return pl.read_csv(header + body, infer_schema=False)


def _is_regular(data: bytes, width: int) -> bool:
    try:
        text = pl.Series([data.decode("utf-8-sig")])
    except UnicodeDecodeError:
        return False
    row = rf"{_FIRST_CELL}(?:,{_CELL}){{{width - 1}}}"
    return bool(text.str.contains(rf"\A(?:{row}\r?\n)+{row}\z").item())
