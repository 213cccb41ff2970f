"""Carries out the operator's two commands: move the clock, and start a trial."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from datetime import date, datetime
from typing import Self

from gridswap.errors import ConflictError
from gridswap.market.calendar import DAY, MINUTE, delivery_day, iso
from gridswap.market_service import Store
from gridswap.runtime.database import Db
from gridswap.tokens import Caller
from gridswap.web.audit import audit
from gridswap_contracts.anm import MeritOrderRow
from gridswap_contracts.simulation import TrialName
from gridswap_contracts.topics import AUCTION, PERFORMANCE, REGISTRY
from gridswap_simulator import handlers, store
from gridswap_simulator.actions import enrolment
from gridswap_simulator.actions.clock import MarketClock, check_move
from gridswap_simulator.market_client import MarketClient
from gridswap_simulator.rules import conduct, network
from gridswap_simulator.rules.counterparties import COUNTERPARTIES
from gridswap_simulator.rules.trials import StartedTrial, open_until, trials_of
from gridswap_simulator.settings import Settings


class Director:
    def __init__(self, own: Store, market: MarketClient) -> None:
        self._store, self._market = own, market
        self._pointing, self._webhooks_point_here = asyncio.Lock(), False
        self.clock = MarketClock(own, market)

    @classmethod
    @asynccontextmanager
    async def open(cls, own: Store, settings: Settings) -> AsyncIterator[Self]:
        async with MarketClient.open(settings) as market:
            yield cls(own, market)

    async def step(self) -> None:
        """Once after each start, it tells dispatch where the counterparties now listen."""
        async with self._pointing:
            if self._webhooks_point_here:
                return
            async with self._store.read() as db:
                enrolled = await store.counterparties(db)
            if enrolled:
                await enrolment.point_webhooks_here(self._market)
            self._webhooks_point_here = True

    async def has_work_due(self, db: Db, now: datetime) -> bool:
        return False

    async def move_clock(self, caller: Caller, to: datetime) -> None:
        async with self.clock.held():
            now = await self.clock.now()
            check_move(now, to)
            await self.step()
            await self.clock.catch_up()
            if to > now:
                async with self._store.write() as work:
                    await audit(work, caller, "clock.moved", f"From {iso(now)} to {iso(to)}")
                await self._list_newly_qualified_assets(now)
                await self._place_orders_due(by=to)
            await self.clock.advance_to(to)

    async def start_trial(
        self, caller: Caller, name: TrialName, without_orders: Iterable[str]
    ) -> StartedTrial:
        rulebook = self._store.settings.rulebook
        if name not in (suitable := [trial.name for trial in trials_of(rulebook)]):
            raise ConflictError(
                f"{name} is a trial of trading, and this market ranks offers by price. "
                f"Choose one of {', '.join(suitable)}"
            )
        async with self.clock.held():
            await self.clock.catch_up()
            day = await self._free_day()
            if not rulebook.price_ranked:
                await self._choose_matching(name, day)
            await self._enrol_counterparties()
            trial, sites = StartedTrial(name, day, tuple(without_orders)), await self._sites(name)
            async with self._store.write() as work:
                await store.add_trial(work.db, trial)
                await handlers.issue_lists(work, sites)
                # An older market has traded without factors, and new ones would cancel trades.
                if rulebook.price_ranked or rulebook.safeguards:
                    await handlers.issue_factors(work)
                await audit(work, caller, "trial.started", f"{name}, for {day}")
            await self._place_orders_due(by=open_until(rulebook, day))
            await self.clock.catch_up()
        return trial

    async def _free_day(self) -> date:
        """Returns a day that stays open long enough for the counterparties' orders or offers."""
        async with self._store.read() as db:
            now, taken = await self._store.clock.read(db), {t.day for t in await store.trials(db)}
        day = delivery_day(now) + DAY
        while day in taken or await self._closes(day) <= now + MINUTE:
            day += DAY
        return day

    async def _closes(self, day: date) -> datetime:
        if self._store.settings.rulebook.price_ranked:
            return open_until(self._store.settings.rulebook, day)
        # The market operator may have closed the gate ahead of its time.
        market = await self._market.get(AUCTION, f"/v1/market?day={day}")
        return datetime.fromisoformat(market["gate_closure"])

    async def _choose_matching(self, name: TrialName, day: date) -> None:
        present = (await self._market.get(AUCTION, f"/v1/market?day={day}"))["matching"]
        if name.utilisation_only != (present == "A"):
            wanted = "A" if name.utilisation_only else "B1"
            await self._market.post(AUCTION, "/v1/matching-rules", day=day, matching=wanted)

    async def _enrol_counterparties(self) -> None:
        async with self._store.read() as db:
            known = await store.counterparties(db)
        for name, assets in COUNTERPARTIES.items():
            organisation_id, qualified = known.get(name) or ("", False)
            if not organisation_id:
                organisation_id = await enrolment.sign_up(self._market, name)
                async with self._store.pool.acquire() as db:
                    await store.save_counterparty(db, name, organisation_id, qualified=False)
            if not qualified:
                await enrolment.qualify(self._market, organisation_id, name, assets)
                async with self._store.pool.acquire() as db:
                    await store.save_counterparty(db, name, organisation_id, qualified=True)

    async def _sites(self, newest: TrialName) -> list[MeritOrderRow]:
        assets = await self._market.listed(REGISTRY, "/v1/assets", status="approved")
        qualified = (asset["details"] for asset in assets if asset["qualified"])
        return network.merit_order(qualified, reordered=newest.reordered)

    async def _list_newly_qualified_assets(self, now: datetime) -> None:
        async with self._store.read() as db:
            trials, listed = await store.trials(db), await store.sites(db)
        if trials and open_until(self._store.settings.rulebook, trials[-1].day) > now + MINUTE:
            sites = await self._sites(trials[-1].name)
            if tuple(sites) != listed:
                async with self._store.write() as work:
                    await handlers.issue_lists(work, sites)

    async def _place_orders_due(self, by: datetime) -> None:
        """Brings the newest lists into force, then places the orders that are due.

        An order that is sent again changes nothing.
        """
        async with self._store.read() as db:
            due, issue = await store.trials(db, with_orders_due=True), await store.merit_order(db)
        if not due or issue is None or issue.timestamp > by:
            return
        await self.clock.advance_to(issue.timestamp)
        rulebook = self._store.settings.rulebook
        for trial in due:
            baselines = conduct.baselines(rulebook, issue.rows, trial)
            # A conflict means that the day has moved on, or that they were placed on other terms.
            with suppress(ConflictError):
                await self._market.post(PERFORMANCE, "/v1/baselines", baselines=baselines)
                if rulebook.price_ranked:
                    if offers := list(conduct.offers(issue.rows, trial)):
                        await self._market.post(AUCTION, "/v1/offers", offers=offers)
                elif orders := list(conduct.orders(issue.rows, trial, rulebook.block_w)):
                    await self._market.post(AUCTION, "/v1/orders", orders=orders)
            async with self._store.write() as work:
                await store.set_orders_due(work.db, trial.day, due=False)
