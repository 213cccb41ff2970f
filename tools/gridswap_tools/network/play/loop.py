"""Plays a day minute by minute: with no control, with the master list, and with the market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from gridswap.market.calendar import MINUTE, PERIOD_MINUTES, delivery_day, period_of
from gridswap_contracts.anm import (
    ConstraintObserved,
    EngagementRow,
    EngagementsReported,
    MeritOrderRow,
    TradedListIssued,
)
from gridswap_contracts.events import TradesAgreed
from gridswap_contracts.webhook import DispatchData
from gridswap_deploy.stack.deployment import Deployment
from gridswap_tools.network.folder import ImportedNetwork
from gridswap_tools.network.play.anm import Anm
from gridswap_tools.network.play.conduct import Seller, failing_conduct
from gridswap_tools.network.play.day import PlayedDay, PlayOptions, Run
from gridswap_tools.network.play.meters import Meters
from gridswap_tools.network.play.plant import Changes, Plant
from gridswap_tools.replay.platform import Platform
from gridswap_tools.replay.player import OnProgress, outcome_of, play_on
from gridswap_tools.replay.receivers import Receivers
from gridswap_tools.results.outcome import Outcome
from gridswap_tools.scenario.inputs import MeterBatch, Scenario
from gridswap_tools.study.network import Study


def minutes_of(study: Study, places: Sequence[int]) -> Iterator[tuple[int, datetime]]:
    for place in places:
        for minute in range(PERIOD_MINUTES):
            yield place, study.starts[place] + minute * MINUTE


def without_market(
    network: ImportedNetwork, places: Sequence[int], rows: Sequence[MeritOrderRow]
) -> Run:
    """Plays the day with the ANM alone. With no rows, it controls nothing."""
    plant, anm = Plant(network), Anm(network.study)
    for place, time in minutes_of(network.study, places):
        anm.curtail(time, plant.measure(place, plant.still, anm.changes_w), rows)
        plant.run_a_minute(place, plant.still, anm.changes_w)
    return plant.run()


class MarketLoop:
    """Closes the loop between the network and the real services.

    Within a minute the ANM reports what it measures, dispatch calls the sellers, they move or
    fail to, and the ANM measures again and curtails for the rest.
    """

    def __init__(
        self,
        network: ImportedNetwork,
        places: Sequence[int],
        scenario: Scenario,
        options: PlayOptions,
    ) -> None:
        self._network, self._study, self._places = network, network.study, places
        # These come first, so that a day with no load flow is refused before any server starts.
        self._uncontrolled = without_market(network, places, ())
        self._master = without_market(network, places, scenario.merit_orders[0].rows)
        self._scenario, self._options = scenario, options
        self._anm, self._plant = Anm(network.study), Plant(network)
        metered = {baseline.resource_id for baseline in scenario.baselines}
        self._columns = [n for n, site in enumerate(self._study.sites) if site.site_id in metered]
        sites = [self._study.sites[column] for column in self._columns]
        self._sellers = {site.site_id: Seller(site) for site in sites}
        self._meters = Meters(list(self._sellers))
        self._lists: dict[datetime, TradedListIssued] = {}
        self._lists_heard = 0
        self._observations: list[ConstraintObserved] = []
        self._engagements: list[EngagementRow] = []
        self._failing: frozenset[str] = frozenset()

    async def play(self, deployment: Deployment, on_progress: OnProgress) -> Outcome:
        async with Platform.connect(deployment) as platform, Receivers.listening() as receivers:

            async def deliver() -> None:
                receivers.answer = self._answer
                await self._deliver(platform, on_progress)

            participants = await play_on(
                platform, receivers, self._scenario, lambda *_: None, deliver
            )
            on_progress(platform.now, 1)
            return await outcome_of(platform, participants)

    def recording(self) -> Scenario:
        """Returns the scenario, with all that the ANM and the meters came to send."""
        return replace(
            self._scenario,
            observations=tuple(self._observations),
            engagements=tuple(self._engagements),
            meters=(MeterBatch(None, tuple(self._meters.sent)),),
        )

    def played_day(self, outcome: Outcome) -> PlayedDay:
        network = self._network
        minutes = [time for _, time in minutes_of(self._study, self._places)]
        stood = [each.trade for each in outcome.trades if each.status != "cancelled"]
        return PlayedDay(
            study=self._study,
            net=network.net,
            branches=network.grid.branches,
            buses=network.grid.buses,
            bus_of=network.bus_of,
            day=delivery_day(minutes[0]),
            options=self._options,
            minutes=minutes,
            uncontrolled=self._uncontrolled,
            master=self._master,
            market=self._plant.run(),
            buyers=frozenset(trade.buyer.resource_id for trade in stood),
            sellers=frozenset(trade.seller.resource_id for trade in stood),
            failing=self._failing,
        )

    async def _deliver(self, platform: Platform, on_progress: OnProgress) -> None:
        minutes = list(minutes_of(self._study, self._places))
        await platform.advance_to(minutes[0][1] - MINUTE)
        self._choose_failures(platform.heard(TradesAgreed))
        for played, (place, time) in enumerate(minutes):
            on_progress(time, played / len(minutes))
            await self._play_minute(platform, place, time)
        end = minutes[-1][1] + MINUTE
        await self._tell(platform, end, self._anm.endings(end))

    async def _play_minute(self, platform: Platform, place: int, time: datetime) -> None:
        anm, plant = self._anm, self._plant
        measured = plant.measure(place, self._moves_w(place, time), anm.changes_w)
        await self._tell(platform, time, anm.observations(time, measured))

        moved_w = self._moves_w(place, time)
        measured = plant.measure(place, moved_w, anm.changes_w)
        if engaged := anm.curtail(time, measured, self._list_at(platform, time)):
            self._engagements += engaged
            await platform.advance_to(time)
            await platform.publish(EngagementsReported(rows=tuple(engaged)))

        plant.run_a_minute(place, moved_w, anm.changes_w)
        for seller, column in zip(self._sellers.values(), self._columns, strict=True):
            seller.spend(int(moved_w[column]))
        running = [key for key, seller in self._sellers.items() if seller.instructed(time)]
        self._meters.read(time, (measured.free_w + anm.changes_w)[self._columns], running)

    async def _tell(
        self, platform: Platform, time: datetime, news: Sequence[ConstraintObserved]
    ) -> None:
        """Brings the services to `time` and lets them act, unless they have nothing to do."""
        readings = self._meters.due()
        await platform.catch_up()
        if news:
            # Sent ahead of the clock, they are all there for the one walk at that time.
            await platform.advance_to(time - MINUTE)
            self._observations += news
            for observation in news:
                await platform.publish(observation)
        if news or readings or platform.has_deadline_by(time):
            await platform.advance_to(time)
        if readings:
            await platform.publish(readings)
            await platform.catch_up()

    def _choose_failures(self, agreed: Sequence[TradesAgreed]) -> None:
        sold = {trade.seller.resource_id for period in agreed for trade in period.trades}
        failing = failing_conduct(sold, self._options.failing_sellers, self._options.seed)
        for site_id, conduct in failing.items():
            self._sellers[site_id].conduct = conduct
        self._failing = frozenset(failing)

    def _answer(self, resource_id: str, told: DispatchData) -> int:
        return self._sellers[resource_id].receive(told)

    def _moves_w(self, place: int, time: datetime) -> Changes:
        moves_w = np.zeros_like(self._plant.still)
        for seller, column in zip(self._sellers.values(), self._columns, strict=True):
            moves_w[column] = seller.move_w(time, int(self._study.exports_w[place, column]))
        return moves_w

    def _list_at(self, platform: Platform, time: datetime) -> Sequence[MeritOrderRow]:
        for issued in platform.heard(TradedListIssued, after=self._lists_heard):
            self._lists_heard += 1
            held = self._lists.setdefault(issued.period, issued)
            if issued.revision > held.revision:
                self._lists[issued.period] = issued
        return self._lists.get(period_of(time), self._scenario.merit_orders[0]).rows
