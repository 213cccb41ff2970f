"""Carries out the operator's two commands: move the clock, and start a trial."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime
from typing import Self

from gridswap.errors import RefusedError
from gridswap.market.calendar import DAY, delivery_day, iso
from gridswap.runtime.database import Db
from gridswap.runtime.settings import Settings
from gridswap.runtime.work import Store
from gridswap.tokens import Caller
from gridswap.web.audit import audit
from gridswap_cli.simulation import store
from gridswap_cli.simulation.clock import MarketClock, check_move
from gridswap_cli.simulation.market_client import MarketClient
from gridswap_cli.simulation.trials import StartedTrial, TrialName


class Director:
    def __init__(self, own: Store, market: MarketClient) -> None:
        self._store, self._market = own, market
        self.clock = MarketClock(own, market)

    @classmethod
    @asynccontextmanager
    async def open(cls, own: Store, settings: Settings) -> AsyncIterator[Self]:
        if not own.clock.simulated:
            raise RefusedError("the simulator runs only with GRIDSWAP_CLOCK=simulated")
        async with MarketClient.open(settings) as market:
            yield cls(own, market)

    async def step(self) -> None:
        return None

    async def has_work_due(self, db: Db, now: datetime) -> bool:
        return False

    async def move_clock(self, caller: Caller, to: datetime) -> None:
        async with self.clock.held():
            async with self._store.write() as work:
                check_move(work.now, to)
                await audit(work, caller, "clock.moved", f"From {iso(work.now)} to {iso(to)}")
            await self.clock.advance_to(to)

    async def start_trial(self, caller: Caller, name: TrialName) -> StartedTrial:
        async with self.clock.held(), self._store.write() as work:
            taken = {trial.day for trial in await store.trials(work.db)}
            day = delivery_day(work.now) + DAY
            while day in taken or work.rulebook.gate_for(day) <= work.now:
                day += DAY
            await store.add_trial(work.db, trial := StartedTrial(name, day))
            await audit(work, caller, "trial.started", f"{name}, for {day}")
        return trial
