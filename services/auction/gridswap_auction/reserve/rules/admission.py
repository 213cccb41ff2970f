"""What a book must be like before it can be cleared. A refusal names the basket and the rule."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise

from gridswap.errors import RefusedError
from gridswap.market.calendar import iso
from gridswap.market.units import PENNY
from gridswap_auction.reserve.rules.book import Book, order_ids
from gridswap_auction.reserve.rules.profile import Profile, Window
from gridswap_contracts.reserve import Basket, BuyOrder, OrderType

Entry = Basket | BuyOrder


class InadmissibleError(RefusedError):
    def __init__(self, entry: Entry, rule: str) -> None:
        super().__init__(f"{name_of(entry)}: {rule}")
        self.entry = entry


def name_of(entry: Entry) -> str:
    if isinstance(entry, Basket):
        return f"basket {entry.basket_id} of unit {entry.unit}"
    return f"buy order {entry.order_id}"


def admit(book: Book, profile: Profile) -> None:
    """Raises `InadmissibleError` for the first rule that is broken."""
    for basket in book.baskets:
        for rule in _basket_faults(basket, profile):
            raise InadmissibleError(basket, rule)
    for order in book.buy_orders:
        for rule in _term_faults(order, [order.product], order.price, profile):
            raise InadmissibleError(order, rule)
    _check_ids(book)
    _check_basket_counts(book.baskets, profile)
    for loop_id, family in _grouped(book.baskets, lambda basket: basket.loop_id).items():
        _check_loop(f"loop {loop_id}", family, profile)
    for group_id, group in _grouped(book.baskets, lambda basket: basket.flexible_group_id).items():
        _check_flexible_group(f"flexible group {group_id}", group)


def off_the_calendar(book: Book, profile: Profile) -> Iterator[InadmissibleError]:
    """Yields an error for each entry whose window the profile does not have.

    They can be cleared all the same.
    """

    @cache
    def windows(service: str, day: date) -> set[Window]:
        return set(profile.windows(service, day))

    entries: Iterable[Entry] = (*book.baskets, *book.buy_orders)
    for entry in entries:
        if (entry.start, entry.end) not in windows(entry.service, profile.day_of(entry.start)):
            span = f"{iso(entry.start)} to {iso(entry.end)}"
            yield InadmissibleError(entry, f"{span} is not a window of {entry.service}")


def check_capacity(basket: Basket, qualified_mw: Mapping[str, int]) -> None:
    """Refuses a basket that exceeds its unit's capacity.

    The parent and the children count in full; of the substitutable children, the largest. A leg of
    0 MW offers nothing, so it needs no qualification.
    """
    firm: Counter[str] = Counter()
    largest: Counter[str] = Counter()
    for order in basket.orders:
        if order.type is OrderType.SUBSTITUTABLE_CHILD:
            largest |= Counter(order.mw)
        else:
            firm.update(order.mw)
    for product in sorted(
        {product for order in basket.orders for product, mw in order.mw.items() if mw}
    ):
        if product not in qualified_mw:
            raise InadmissibleError(basket, f"the unit is not qualified for {product}")
        if (offered := firm[product] + largest[product]) > qualified_mw[product]:
            raise InadmissibleError(
                basket,
                f"it offers {offered} MW of {product}, above the unit's {qualified_mw[product]} MW",
            )


def _basket_faults(basket: Basket, profile: Profile) -> Iterator[str]:
    types = [order.type for order in basket.orders]
    if (parents := types.count(OrderType.PARENT)) != 1:
        yield f"it has {parents} parents, and must have exactly one"
    for kind, words, most in (
        (OrderType.CHILD, "children", profile.most_children),
        (
            OrderType.SUBSTITUTABLE_CHILD,
            "substitutable children",
            profile.most_substitutable_children,
        ),
    ):
        if types.count(kind) > most:
            yield f"it has {types.count(kind)} {words}, and may have at most {most}"
    for order in basket.orders:
        for fault in _term_faults(basket, order.mw, order.price, profile):
            yield f"order {order.order_id}: {fault}"
        if order.type is not OrderType.PARENT and not any(order.mw.values()):
            yield f"order {order.order_id}: a child may not be 0 MW"
        for product in sorted((order.row_ids or {}).keys() - order.mw.keys()):
            yield f"order {order.order_id}: it has a row id for {product}, which it does not offer"


def _term_faults(
    entry: Entry, products: Iterable[str], price: Decimal, profile: Profile
) -> Iterator[str]:
    service = profile.services.get(entry.service)
    if service is None:
        yield f"{entry.service!r} is not one of the services: {', '.join(profile.services)}"
        return
    if entry.end <= entry.start:
        yield "the window must end after it starts"
    for product in products:
        if product not in service.products:
            yield f"{product} is not a product of {entry.service} ({', '.join(service.products)})"
    if not service.lowest_price <= price <= service.highest_price:
        yield (
            f"the price {price:f} is out of range: {entry.service} takes "
            f"{service.lowest_price} to {service.highest_price} £/MW/h"
        )
    if price % PENNY:
        yield f"the price {price:f} is not in whole pence"


def _check_ids(book: Book) -> None:
    named: list[tuple[Entry, str]] = [
        *((basket, f"basket id {basket.basket_id}") for basket in book.baskets),
        *((b, f"order id {key}") for b in book.baskets for o in b.orders for key in order_ids(o)),
        *((order, f"buy order id {order.order_id}") for order in book.buy_orders),
    ]
    seen: set[str] = set()
    for entry, name in named:
        if name in seen:
            raise InadmissibleError(entry, f"the {name} is used twice")
        seen.add(name)


def _check_basket_counts(baskets: Iterable[Basket], profile: Profile) -> None:
    day_of = cache(profile.day_of)
    counts: Counter[tuple[str, date, str]] = Counter()
    for basket in baskets:
        day, auction = day_of(basket.start), profile.auction_of[basket.service]
        for scope, most in (
            (basket.service, profile.services[basket.service].most_baskets),
            (f"the {auction} auction", profile.auctions[auction].most_baskets),
        ):
            counts[basket.unit, day, scope] += 1
            if most and counts[basket.unit, day, scope] > most:
                raise InadmissibleError(
                    basket, f"too many baskets: a unit may have {most} for {scope} on {day}"
                )


def _grouped(
    baskets: Iterable[Basket], group_of: Callable[[Basket], str | None]
) -> dict[str, list[Basket]]:
    groups: dict[str, list[Basket]] = defaultdict(list)
    for basket in baskets:
        if group_id := group_of(basket):
            groups[group_id].append(basket)
    return {key: sorted(group, key=lambda basket: basket.start) for key, group in groups.items()}


def _check_loop(loop: str, family: Sequence[Basket], profile: Profile) -> None:
    for earlier, later in pairwise(family):
        other = f"basket {earlier.basket_id}"
        if later.unit != earlier.unit:
            raise InadmissibleError(later, f"its {loop} also has {other}, of another unit")
        if later.start < earlier.end:
            raise InadmissibleError(later, f"it overlaps {other}, which is also in its {loop}")
        if profile.auction_of[later.service] != profile.auction_of[earlier.service]:
            raise InadmissibleError(later, f"its {loop} also has {other}, in another auction")


def _check_flexible_group(group: str, members: Sequence[Basket]) -> None:
    for earlier, later in pairwise(members):
        other = f"basket {earlier.basket_id} in its {group}"
        if later.unit != earlier.unit:
            raise InadmissibleError(later, f"{other} is of another unit")
        if later.start != earlier.end:
            raise InadmissibleError(later, f"its window does not directly follow that of {other}")
        if later.minimum_windows != earlier.minimum_windows:
            raise InadmissibleError(later, f"{other} has another minimum number of windows")
    if (members[0].minimum_windows or 1) > len(members):
        raise InadmissibleError(
            members[0],
            f"its {group} has {len(members)} windows, fewer than its minimum of "
            f"{members[0].minimum_windows}",
        )
