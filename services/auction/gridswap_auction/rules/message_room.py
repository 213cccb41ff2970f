"""Checks whether a period's trades, and its list, each fit in one message."""

from pydantic import TypeAdapter

from gridswap_contracts.fields import MAX_ID_LENGTH, MAX_NAME_LENGTH
from gridswap_contracts.values import ListRow, Trade

# Of a message's 16 MiB. The rest is for what verification, settlement and the gateway add.
TRADES_BYTES = 11 * 1024 * 1024
LIST_BYTES = 14 * 1024 * 1024

_BYTES_PER_CHARACTER = 4
_KEYS_AND_FIGURES = 700
_LONGEST_ID = _BYTES_PER_CHARACTER * MAX_ID_LENGTH + len('"",')
_LONGEST_TRADE = _KEYS_AND_FIGURES + 7 * _LONGEST_ID
_LONGEST_ROW = _KEYS_AND_FIGURES + 3 * _LONGEST_ID + _BYTES_PER_CHARACTER * MAX_NAME_LENGTH

_TRADES, _ROWS = TypeAdapter(tuple[Trade, ...]), TypeAdapter(tuple[ListRow, ...])


def fits(trades: tuple[Trade, ...], rows: tuple[ListRow, ...]) -> bool:
    """Returns whether both fit. Only those long enough to be in doubt are measured."""
    return _trades_fit(trades) and _list_fits(rows)


def _trades_fit(trades: tuple[Trade, ...]) -> bool:
    ranked_on = sum(len(trade.ranked_on) for trade in trades)
    return (
        len(trades) * _LONGEST_TRADE + ranked_on * _LONGEST_ID <= TRADES_BYTES
        or len(_TRADES.dump_json(trades)) <= TRADES_BYTES
    )


def _list_fits(rows: tuple[ListRow, ...]) -> bool:
    """Allows for the longest revision: all sellers fail, and part of each contract goes back."""
    if 2 * len(rows) * _LONGEST_ROW <= LIST_BYTES:
        return True
    in_place = {row.contract.contract_id for row in rows if not row.traded}
    moved = {c.contract_id: c for row in rows if (c := row.contract).contract_id not in in_place}
    if (len(rows) + len(moved)) * _LONGEST_ROW <= LIST_BYTES:
        return True
    returned = (ListRow(contract, contract.value_w) for contract in moved.values())
    # A failed seller's row gives its whole volume as `sold_w`, in place of a null.
    sold_w = sum(len(str(row.value_w)) - len("null") for row in rows if row.sale)
    return len(_ROWS.dump_json((*rows, *returned))) + max(0, sold_w) <= LIST_BYTES
