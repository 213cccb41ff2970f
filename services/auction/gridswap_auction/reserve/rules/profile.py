"""The products, windows and limits of the auction. They are configuration, not code."""

from collections import Counter
from collections.abc import Hashable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from gridswap.market.calendar import DAY, LONDON, MINUTE, day_start, london_moment
from gridswap.market.rulebook import LondonTime
from gridswap_auction.reserve.rules.book import Market
from gridswap_contracts.fields import Id
from gridswap_contracts.message import Strict

Window = tuple[datetime, datetime]
Price = Annotated[Decimal, Field(ge=-100_000, le=100_000, decimal_places=2)]
Limit = Annotated[int, Field(ge=1)]


class Service(Strict):
    products: Annotated[tuple[Id, ...], Field(min_length=1)]
    windows: Annotated[int, Field(ge=1, le=60)] | tuple[LondonTime, ...]
    """Their length in minutes, or the London time at which each starts."""
    lowest_price: Annotated[Price, Field(le=0)]
    """At most 0, because that is the price of a market with no volume."""
    highest_price: Annotated[Price, Field(gt=0)]
    most_baskets: Limit | None = None
    """For one unit and day."""


class Auction(Strict):
    gate_closure: LondonTime
    most_baskets: Limit | None = None
    services: dict[Id, Service]


class Profile(Strict):
    day_starts: LondonTime
    """On the evening before the day that it belongs to."""
    gate_opens_days_ahead: Limit
    most_children: Limit
    most_substitutable_children: Limit
    auctions: Annotated[dict[Id, Auction], Field(min_length=1)]
    linked_windows: dict[Id, tuple[LondonTime, ...]] = Field(default_factory=dict)
    """By product: the London times that bound its linked windows, in order."""
    same_direction: tuple[tuple[Id, ...], ...] = (("DCL", "DML", "DRL"), ("DCH", "DMH", "DRH"))
    """The products of each group draw on the same MW of an asset."""

    @model_validator(mode="after")
    def _links_are_sound(self) -> Self:
        products = {product for its in self.services.values() for product in its.products}
        for product, bounds in self.linked_windows.items():
            if product not in products:
                raise ValueError(f"linked_windows: {product} is not one of the products")
            in_the_day = [(bound < self.day_starts, bound) for bound in bounds]
            if len(bounds) < 2 or in_the_day != sorted(set(in_the_day)):
                raise ValueError(f"linked_windows: {product} needs two or more times, in order")
        return self

    @model_validator(mode="after")
    def _each_name_once(self) -> Self:
        services = [each for auction in self.auctions.values() for each in auction.services.items()]
        names = Counter(name for service, its in services for name in (service, *its.products))
        if twice := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"{twice[0]} is named twice")
        if any(isinstance(its.windows, int) and 60 % its.windows for _, its in services):
            raise ValueError("a length of window must divide an hour")
        return self

    @cached_property
    def services(self) -> dict[str, Service]:
        return {name: its for each in self.auctions.values() for name, its in each.services.items()}

    @cached_property
    def auction_of(self) -> dict[str, str]:
        """Returns each service's auction, keyed by service."""
        return {service: name for name, each in self.auctions.items() for service in each.services}

    def day_of(self, moment: datetime) -> date:
        local = moment.astimezone(LONDON)
        return local.date() + DAY * (local.time() >= self.day_starts)

    def day_span(self, day: date) -> Window:
        return london_moment(day - DAY, self.day_starts), london_moment(day, self.day_starts)

    def windows(self, service: str, day: date) -> list[Window]:
        """Returns a service's windows on a day.

        One that is fixed by the clock is an hour shorter or longer when the clocks change.
        """
        (first, last), pattern = self.day_span(day), self.services[service].windows
        if isinstance(pattern, int):
            length = pattern * MINUTE
            starts = {first + n * length for n in range((last - first) // length)}
        else:
            starts = {self._moment(day, start) for start in pattern}
        return list(pairwise(sorted({first, *starts, last})))

    def direction_of(self, product: str) -> tuple[str, ...]:
        """Returns the product, with any others that draw on the same MW."""
        return next((group for group in self.same_direction if product in group), (product,))

    def links(self, product: str, day: date) -> list[Window]:
        """Returns the spans of a day in each of which a product's windows clear as one."""
        return list(pairwise(self._moment(day, at) for at in self.linked_windows.get(product, ())))

    def linked(self, markets: Iterable[Market]) -> dict[Market, str]:
        """Returns the number of the linked window of each of the markets that lies in one."""
        found: dict[Market, Hashable] = {}
        for market in sorted(set(markets)):
            for start, end in self.links(market.product, self.day_of(market.start)):
                if start <= market.start and market.end <= end:
                    found[market] = market.product, start
        numbers = {link: str(n) for n, link in enumerate(dict.fromkeys(found.values()), 1)}
        return {market: numbers[link] for market, link in found.items()}

    def _moment(self, day: date, at: time) -> datetime:
        return london_moment(day - DAY * (at >= self.day_starts), at)

    def gate(self, auction: str, day: date) -> Window:
        """Returns when an auction's gate opens and closes."""
        opens = day_start(day - self.gate_opens_days_ahead * DAY)
        return opens, london_moment(day - DAY, self.auctions[auction].gate_closure)
