"""How a live book may change before its gate closes. It is admissible after every change."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date

from gridswap_auction.reserve.rules.admission import (
    Entry,
    InadmissibleError,
    admit,
    check_capacity,
    off_the_calendar,
)
from gridswap_auction.reserve.rules.book import Book, order_ids
from gridswap_auction.reserve.rules.links import families_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.rules.qualification import check_each_direction
from gridswap_contracts.reserve import Basket, BuyOrder

# Leaves room for the organisation's own id, which goes before each of these in the result files.
MAX_ID_LENGTH = 64


def one_day(entries: Sequence[Entry], profile: Profile) -> date:
    """Returns the one delivery day that the entries must share.

    Each day has its own auctions, so nothing can link two of them.
    """
    day = profile.day_of(entries[0].start)
    for entry in entries:
        if (other := profile.day_of(entry.start)) != day:
            raise InadmissibleError(
                entry, f"it is for {other}, and others are for {day}: send each day by itself"
            )
    return day


def ids_of(basket: Basket) -> Iterator[tuple[str, str]]:
    """Yields every id that the basket uses, as a pair of kind and id."""
    yield "basket", basket.basket_id
    yield from (("order", key) for order in basket.orders for key in order_ids(order))
    yield from families_of(basket)


def replaced_baskets(
    held: Sequence[Basket],
    new: Sequence[Basket],
    qualified_mw: Mapping[str, Mapping[str, int]],
    capacity_mw: Mapping[str, int],
    profile: Profile,
) -> list[Basket]:
    """Admits one organisation's new baskets, and returns those that they take the place of.

    `held` is the whole day of their units, and of any other unit that shares an id with them.
    """
    sent = {(basket.unit, basket.basket_id) for basket in new}
    replaced = [basket for basket in held if (basket.unit, basket.basket_id) in sent]
    kept = [basket for basket in held if (basket.unit, basket.basket_id) not in sent]
    check_whole_families(replaced, kept, "replaced")
    admit(Book([*kept, *new], ()), profile)
    for error in off_the_calendar(Book(new, ()), profile):
        raise error
    for basket in new:
        check_capacity(basket, qualified_mw.get(basket.unit, {}))
        check_each_direction(basket, capacity_mw.get(basket.unit), profile)
        for kind, its_id in ids_of(basket):
            if len(its_id) > MAX_ID_LENGTH:
                raise InadmissibleError(
                    basket, f"the {kind} id {its_id} is longer than {MAX_ID_LENGTH} characters"
                )
    return replaced


def check_whole_families(going: Iterable[Basket], staying: Iterable[Basket], how: str) -> None:
    """Refuses to split a loop or a flexible group: the rest would be an offer that nobody made."""
    remaining = {family: basket for basket in staying for family in families_of(basket)}
    for basket in going:
        for kind, family_id in families_of(basket):
            if other := remaining.get((kind, family_id)):
                raise InadmissibleError(
                    basket,
                    f"its {kind} {family_id} can be {how} only as a whole, "
                    f"and also has basket {other.basket_id}",
                )


def replaced_buy_orders(
    held: Collection[BuyOrder], new: Sequence[BuyOrder], profile: Profile
) -> list[BuyOrder]:
    """Admits new buy orders beside a day's others, and returns those that they replace."""
    sent = {order.order_id for order in new}
    after = [*(order for order in held if order.order_id not in sent), *new]
    admit(Book((), after), profile)
    for error in off_the_calendar(Book((), new), profile):
        raise error
    auction_of: dict[tuple[str, str], str] = {}
    for order in after:
        auction = profile.auction_of[order.service]
        for kind, family in families_of(order):
            if auction_of.setdefault((kind, family), auction) != auction:
                raise InadmissibleError(order, f"its {kind} family {family} spans two auctions")
    return [order for order in held if order.order_id in sent]
