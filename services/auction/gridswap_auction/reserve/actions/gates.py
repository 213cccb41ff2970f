"""When an auction takes orders, and its closing: at the deadline, or early by the operator."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

from gridswap.errors import ConflictError, RefusedError
from gridswap.market.calendar import iso
from gridswap.market_service import UnitOfWork
from gridswap.runtime.database import Db
from gridswap_auction.reserve.rules.admission import Entry, name_of
from gridswap_auction.reserve.rules.profile import Profile
from gridswap_auction.reserve.rules.qualification import capacities_of
from gridswap_auction.reserve.store import auctions, units
from gridswap_auction.reserve.store.auctions import AuctionRecord
from gridswap_contracts.reserve_market import AuctionState

RESERVE_GATE = "reserve_gate_closure"


@dataclass(frozen=True)
class Gates:
    """Holds a delivery day's auctions, as they stand at one moment."""

    day: date
    now: datetime
    profile: Profile
    records: dict[str, AuctionRecord]

    @classmethod
    async def on(cls, db: Db, day: date, now: datetime, in_force: Profile) -> Self:
        profile = await auctions.profile_on(db, day, if_new=in_force)
        return cls(day, now, profile, await auctions.records_on(db, day))

    def state(self, auction: str) -> AuctionState:
        opens, closes = self.profile.gate(auction, self.day)
        record = self.records.get(auction)
        if record and record.state is not AuctionState.OPEN:
            return record.state
        if self.now >= closes:  # If it has orders, its deadline is about to fire.
            return AuctionState.CLEARING if record else AuctionState.CLOSED
        return AuctionState.OPEN if self.now >= opens else AuctionState.NOT_OPEN

    def named(self, auction: str | None) -> str:
        """Returns the auction's name, which may be left out if the day has only one."""
        names = list(self.profile.auctions)
        if auction is None and len(names) == 1:
            return names[0]
        if auction not in self.profile.auctions:
            raise RefusedError(f"auction: name one of those for {self.day}: {', '.join(names)}")
        return auction

    def why_shut(self, auction: str) -> str | None:
        state, gate = self.state(auction), f"the gate of the {auction} auction for {self.day}"
        opens, closes = self.profile.gate(auction, self.day)
        if state is AuctionState.NOT_OPEN:
            return f"{gate} does not open until {iso(opens)}"
        if state is AuctionState.OPEN:
            return None
        record = self.records.get(auction)
        return f"{gate} closed at {iso((record and record.closed_at) or closes)}"

    def is_open_to(self, entry: Entry) -> bool:
        return self.state(self.profile.auction_of[entry.service]) is AuctionState.OPEN

    def check_open(self, entries: Iterable[Entry]) -> None:
        """Refuses entries whose gate is not open.

        An unknown service has no gate, and is left to admission, which gives a clearer error.
        """
        shut = {service: self.why_shut(name) for service, name in self.profile.auction_of.items()}
        for entry in entries:
            if why := shut.get(entry.service):
                raise ConflictError(f"{name_of(entry)}: {why}")


async def expect_closure(work: UnitOfWork, gates: Gates, entries: Iterable[Entry]) -> None:
    for auction in sorted({gates.profile.auction_of[entry.service] for entry in entries}):
        await auctions.begin(work.db, gates.day, auction, gates.profile)
        _, closes = gates.profile.gate(auction, gates.day)
        await work.schedule(RESERVE_GATE, closes, closes)


async def at_gate_closure(work: UnitOfWork, closes: datetime) -> None:
    for day, auction in await auctions.open_until(work.db, closes):
        await _close(work, day, auction)


async def close_early(work: UnitOfWork, gates: Gates, auction: str) -> None:
    if why := gates.why_shut(auction):
        raise ConflictError(why)
    await auctions.begin(work.db, gates.day, auction, gates.profile)
    await _close(work, gates.day, auction)


async def _close(work: UnitOfWork, day: date, auction: str) -> None:
    """Closes the gate, and leaves the clearing to the worker.

    What a unit may sell is fixed now, however long the clearing takes.
    """
    qualified = [unit for unit in await units.listed(work.db) if unit.qualified_mw]
    qualified_mw = {unit.unit: unit.qualified_mw for unit in qualified}
    await auctions.close(work, day, auction, qualified_mw, capacities_of(qualified))
