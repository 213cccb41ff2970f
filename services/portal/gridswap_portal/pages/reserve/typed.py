"""Reads the volumes, prices and windows that the reserve forms share. A fault marks its field."""

import re
from collections.abc import Iterable
from decimal import Decimal

from gridswap.wording import counted, pounds
from gridswap_contracts.reserve_market import FileReceipt, Receipt, ServiceTerms, ServiceWindow
from gridswap_portal.kit.forms import Form

_WHOLE_MW = re.compile(r"\d{1,5}", re.ASCII)
_PRICE = re.compile(r"([-−]?)£?(\d{1,9}(?:\.\d{1,2})?)", re.ASCII)


def whole_mw(form: Form, name: str) -> int:
    if _WHOLE_MW.fullmatch(form[name]):
        return int(form[name])
    form.refuse("enter whole MW below 100,000, like 5", name)
    return 0


def mw_by_product(form: Form, products: Iterable[str], prefix: str = "mw") -> dict[str, int]:
    """Returns the MW of each product that was filled in."""
    names = {product: f"{prefix}_{product}" for product in products}
    return {product: whole_mw(form, name) for product, name in names.items() if form[name]}


def price(form: Form, name: str, service: ServiceTerms) -> Decimal:
    if not (typed := _PRICE.fullmatch(form[name])):
        form.refuse("enter pounds and pence, like 4.50", name)
        return Decimal(0)
    amount = -Decimal(typed[2]) if typed[1] else Decimal(typed[2])
    if not service.lowest_price <= amount <= service.highest_price:
        limits = f"{pounds(service.lowest_price)} to {pounds(service.highest_price)}"
        form.refuse(f"{service.service} takes prices from {limits}", name)
    return amount


def windows(form: Form, service: ServiceTerms) -> dict[int, ServiceWindow]:
    """Returns the ticked windows, keyed by their number in the day."""
    ticked = form.each("windows")
    numbered = enumerate(service.windows, 1)
    chosen = {n: window for n, window in numbered if "all" in ticked or str(n) in ticked}
    if not chosen:
        form.refuse("tick at least one window", "windows")
    return chosen


def receipt_in_words(receipt: Receipt | FileReceipt, noun: str) -> str:
    replaced = f", and replaced {receipt.replaced:,}" if receipt.replaced else ""
    return f"Added {counted(receipt.added, noun)}{replaced}."
