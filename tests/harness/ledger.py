"""What a day's entries add up to, by account."""

from collections import Counter
from decimal import Decimal

from gridswap_contracts.topics import SETTLEMENT


async def balances(rig):
    found = Counter()
    for entry in await rig.items(SETTLEMENT, "/v1/ledger"):
        found[entry["debit_account"]] -= Decimal(entry["amount_gbp"])
        found[entry["credit_account"]] += Decimal(entry["amount_gbp"])
    return dict(found)
