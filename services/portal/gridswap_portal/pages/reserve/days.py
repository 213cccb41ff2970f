"""A delivery day's services and gates, as the pages ask about them."""

from dataclasses import dataclass
from datetime import date

from gridswap_contracts.reserve_market import AuctionState, ReserveDay, ServiceTerms
from gridswap_portal.kit.visit import Visit


@dataclass(frozen=True)
class AuctionDay:
    terms: ReserveDay

    @property
    def day(self) -> date:
        return self.terms.day

    @property
    def services(self) -> dict[str, ServiceTerms]:
        return {each.service: each for auction in self.terms.auctions for each in auction.services}

    @property
    def open_services(self) -> dict[str, ServiceTerms]:
        auctions = (each for each in self.terms.auctions if each.state is AuctionState.OPEN)
        return {each.service: each for auction in auctions for each in auction.services}

    @property
    def products(self) -> dict[str, ServiceTerms]:
        """Maps each product to its service."""
        return {product: each for each in self.services.values() for product in each.products}

    @property
    def has_results(self) -> bool:
        return any(auction.state is AuctionState.CLEARED for auction in self.terms.auctions)


async def trading_day(visit: Visit, day: date | None) -> AuctionDay:
    """Returns the given day or, by default, the next whose gate is open."""
    return AuctionDay(await visit.api.get(ReserveDay, "/reserve/day", day=day))


async def results_day(visit: Visit, day: date | None) -> AuctionDay:
    """Returns the given day or, by default, the latest that has been cleared."""
    market = await trading_day(visit, day)
    if day is None and market.terms.latest_cleared_day:
        return await trading_day(visit, market.terms.latest_cleared_day)
    return market
