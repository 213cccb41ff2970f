"""Patches pamqp's decoders, so that one message with an odd property cannot stop its queue.

pamqp raises on a timestamp in microseconds, or on an id or a header's name that is not UTF-8. That
drops the connection before any handler sees the message, and the broker then delivers it again.
Neither FastStream nor aio-pika has a hook that early.
"""

from collections.abc import Callable
from typing import Any

from pamqp import decode

Decoded = tuple[int, Any]


def tolerate_odd_properties() -> None:
    decode.METHODS["shortstr"] = _short_string
    decode.METHODS["timestamp"] = _or_else(decode.timestamp, lambda _: (8, None))
    decode.METHODS["table"] = _or_else(
        decode.field_table, lambda data: (4 + int.from_bytes(data[:4]), {})
    )


def _short_string(data: bytes) -> Decoded:
    return data[0] + 1, data[1 : data[0] + 1].decode(errors="backslashreplace")


def _or_else(
    strict: Callable[[bytes], Decoded], skip: Callable[[bytes], Decoded]
) -> Callable[[bytes], Decoded]:
    def tolerant(data: bytes) -> Decoded:
        try:
            return strict(data)
        except (ValueError, OverflowError, OSError, RecursionError):
            return skip(data)

    return tolerant
