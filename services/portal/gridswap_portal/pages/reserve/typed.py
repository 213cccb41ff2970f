"""Reads the volumes, prices and windows that the reserve forms share. A fault marks its field."""

from collections.abc import Iterable
from decimal import Decimal

from gridswap.figures import MW, PRICE, read_figure
from gridswap.wording import counted, pounds
from gridswap_contracts.reserve_market import FileReceipt, Receipt, ServiceTerms, ServiceWindow
from gridswap_portal.kit.forms import Form

_TOO_MANY_MW = 100_000


def whole_mw(form: Form, name: str) -> int:
    mw = read_figure(form[name], MW)
    if mw is not None and 0 <= mw < _TOO_MANY_MW and mw == int(mw):
        return int(mw)
    form.refuse("enter whole MW below 100,000, like 5", name)
    return 0


def mw_by_product(form: Form, products: Iterable[str], prefix: str = "mw") -> dict[str, int]:
    """Returns the MW of each product that was filled in."""
    names = {product: f"{prefix}_{product}" for product in products}
    return {product: whole_mw(form, name) for product, name in names.items() if form[name]}


def price(form: Form, name: str, service: ServiceTerms) -> Decimal:
    amount = read_figure(form[name], PRICE)
    if amount is None or (amount * 100).to_integral_value() != amount * 100:
        form.refuse("enter pounds and pence, like 4.50", name)
        return Decimal(0)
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
