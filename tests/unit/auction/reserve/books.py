"""Invented reserve orders, in a few words each. The default is one half hour of Quick Reserve."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import count
from random import Random

from gridswap_auction.reserve.profile_file import load_profile
from gridswap_auction.reserve.rules.book import Book, Market
from gridswap_contracts.reserve import Basket, BuyOrder, OrderType, SellOrder

TODAY, OF_2024 = load_profile("today"), load_profile("2024")
DAY_STARTS = datetime(2026, 11, 9, 23, tzinfo=UTC)
SERVICE_OF = {product: name for name, its in TODAY.services.items() for product in its.products}
_ids = count(1)


def window(product, number=0):
    length = timedelta(hours=4 if SERVICE_OF[product] == "Response" else 0.5)
    return DAY_STARTS + number * length, DAY_STARTS + (number + 1) * length


def _order(kind):
    def order(price, id=None, **mw):
        return SellOrder(id or f"s{next(_ids)}", kind, Decimal(str(price)), mw)

    return order


parent, child, substitute = map(_order, OrderType)


def basket(*orders, unit=None, at=0, id=None, **links):
    product, basket_id = next(iter(orders[0].mw)), id or f"k{next(_ids)}"
    terms = SERVICE_OF[product], *window(product, at)
    return Basket(basket_id, "Invented Ltd", unit or f"unit-{basket_id}", *terms, orders, **links)


def buy(mw, price, product="PQR", *, at=0, id=None, **terms):
    place = SERVICE_OF[product], product, *window(product, at)
    return BuyOrder(id or f"b{next(_ids)}", *place, mw, Decimal(str(price)), **terms)


def small_book(seed):
    """A few lumpy sellers against stepped buy curves, with every kind of link between them."""
    random = Random(seed)
    markets = random.choice(
        [
            [("PQR", 0), ("NQR", 0)],
            [("PQR", 0), ("PQR", 1)],
            [("PQR", 0), ("PQR", 1), ("PQR", 2)],
            [("DCL", 0), ("DCH", 0), ("PQR", 1)],
        ]
    )

    def order(make, product, at, least_mw=1):
        alike = [p for p, n in markets if n == at and SERVICE_OF[p] == SERVICE_OF[product]]
        products = alike if random.random() < 0.3 else [product]
        price = random.randint(-15 if SERVICE_OF[product] == "Response" else 0, 45)
        return make(price, **{p: random.choice([least_mw, 7, 12, 15, 20]) for p in products})

    def one_basket(product, at, **links):
        children = random.choice([[], [], [], [child], [child, child], [substitute, substitute]])
        first = order(parent, product, at, least_mw=0 if children else 5)
        return basket(first, *(order(make, product, at) for make in children), at=at, **links)

    baskets = [one_basket(*random.choice(markets), unit=random.choice("ABCD")) for _ in range(4)]
    in_a_row = [(product, at) for product, at in markets if product == "PQR"]
    if len(in_a_row) > 1:
        links = random.choice([{"loop_id": "L"}, {"flexible_group_id": "F", "minimum_windows": 2}])
        baskets += [one_basket(*market, unit="A", **links) for market in in_a_row]
    else:
        baskets.append(one_basket(*random.choice(markets), unit="E"))

    buys = []
    for product, at in markets:
        family = random.choice([{}, {}, {"substitutable_family": "S"}, {"joined_family": "J"}])
        buys.append(buy(random.randint(5, 25), random.randint(35, 70), product, at=at, **family))
        flagged = random.random() < 0.3
        buys.append(
            buy(random.randint(5, 25), random.randint(5, 30), product, at=at, paradoxical=flagged)
        )
    return Book(baskets, buys)


def small_linked_book(seed):
    """Units that offer in both of two linked half hours, or in one, and may also offer another."""
    random = Random(seed)

    def one_basket(unit, at, mw):
        fixed = random.choice([mw, mw, 0, 4])
        extra = [child(random.randint(0, 45), PSR=mw + 2)] if fixed != mw else []
        return basket(parent(random.randint(0, 45), PSR=fixed), *extra, unit=unit, at=at)

    baskets = []
    for unit, windows in ("A", (0, 1)), ("B", (0, 1)), ("C", random.choice([(0, 1), (1, 2), (0,)])):
        mw = random.choice([7, 12, 15])
        baskets += [one_basket(unit, at, mw) for at in windows]
    baskets.append(basket(parent(random.randint(0, 45), PQR=9), unit="A", at=1))
    buys = [buy(10, 40, at=1)]
    for at in range(3):
        flagged = random.random() < 0.3
        buys.append(buy(random.randint(5, 20), random.randint(25, 70), "PSR", at=at))
        buys.append(buy(15, random.randint(5, 30), "PSR", at=at, paradoxical=flagged))
    return Book(baskets, buys, linked("PSR", 0, 1))


def linked(product, *numbers):
    return {Market(product, *window(product, number)): "L" for number in numbers}
