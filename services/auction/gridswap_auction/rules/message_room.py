"""Checks whether a period's trades, and its list, each fit in one message."""

from pydantic import TypeAdapter

from gridswap_contracts.fields import MAX_ID_LENGTH, MAX_NAME_LENGTH
from gridswap_contracts.values import ListRow, Trade

# Of a message's 16 MiB. The rest is for what verification, settlement and the gateway add.
TRADES_BYTES = 10 * 1024 * 1024
LIST_BYTES = 14 * 1024 * 1024

_BYTES_PER_CHARACTER = 4
_KEYS_AND_FIGURES = 700
_LONGEST_TRADE = _KEYS_AND_FIGURES + _BYTES_PER_CHARACTER * 7 * MAX_ID_LENGTH
_LONGEST_ROW = _KEYS_AND_FIGURES + _BYTES_PER_CHARACTER * (3 * MAX_ID_LENGTH + MAX_NAME_LENGTH)

_TRADES, _ROWS = TypeAdapter(tuple[Trade, ...]), TypeAdapter(tuple[ListRow, ...])


def fits(trades: tuple[Trade, ...], rows: tuple[ListRow, ...]) -> bool:
    """Returns whether both fit. Only those long enough to be in doubt are measured."""
    return (
        len(trades) * _LONGEST_TRADE <= TRADES_BYTES
        or len(_TRADES.dump_json(trades)) <= TRADES_BYTES
    ) and (len(rows) * _LONGEST_ROW <= LIST_BYTES or len(_ROWS.dump_json(rows)) <= LIST_BYTES)
