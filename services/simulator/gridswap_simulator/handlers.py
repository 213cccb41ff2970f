"""Plays the ANM and the meters. Each cue is a deadline row, so it is played exactly once."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from gridswap.market.calendar import MINUTE, PERIOD, delivery_day
from gridswap.market_service import UnitOfWork
from gridswap_contracts.anm import (
    ConstraintObserved,
    LookAheadIssued,
    MeritOrderIssued,
    MeritOrderRow,
    SensitivitiesIssued,
)
from gridswap_contracts.events import InstructionsIssued
from gridswap_contracts.message import Message
from gridswap_contracts.metering import ReadingsTaken
from gridswap_contracts.simulation import TrialName
from gridswap_simulator import store
from gridswap_simulator.actions.clock import tick
from gridswap_simulator.rules import conduct, network
from gridswap_simulator.rules.counterparties import INVENTED_ASSETS
from gridswap_simulator.rules.network import PEAKS
from gridswap_simulator.rules.trials import open_until

SWITCHING = "switching"
OBSERVATION = "observation"
METER_READING = "meter_reading"
# A timestamp stands for one list, and the clock may not have moved since the last was issued.
STAMPED_AHEAD = timedelta(seconds=1)


async def issue_lists(work: UnitOfWork, sites: Sequence[MeritOrderRow]) -> None:
    """Issues the ANM's lists, and schedules the cues and orders of each open trial."""
    last = await store.merit_order(work.db)
    stamp = max(work.now, last.timestamp if last else work.now) + STAMPED_AHEAD
    issue = MeritOrderIssued(timestamp=stamp, rows=tuple(sites))
    await store.save_merit_order(work.db, issue)
    trials = await store.trials(work.db)
    run = LookAheadIssued(timestamp=stamp, rows=tuple(network.look_ahead(sites, trials, stamp)))
    await _send(work, issue, run)

    for trial in (each for each in trials if open_until(work.settings.rulebook, each.day) > stamp):
        await store.set_orders_due(work.db, trial.day, due=True)
        if trial.name is TrialName.TOPOLOGY_CHANGE:
            await work.schedule(SWITCHING, at := network.switching_time(trial.day), at)
        for peak in PEAKS:
            # Ahead of its time, so that dispatch has it before it walks that period's list.
            times = network.observed_kw(sites, trial, peak)
            await work.schedule_all(OBSERVATION, [(time, time - MINUTE) for time in times])
            periods = peak.forecast_kw(sites, trial.day)
            await work.schedule_all(METER_READING, [(start, start + PERIOD) for start in periods])


async def issue_factors(work: UnitOfWork) -> None:
    """Issues the factors with the newest lists' timestamp, so that both take effect together."""
    lists = await store.merit_order(work.db)
    assert lists is not None
    rows = network.sensitivities(work.settings.rulebook)
    await _send(work, SensitivitiesIssued(timestamp=lists.timestamp, rows=rows))


async def at_switching(work: UnitOfWork, _notified: datetime) -> None:
    await issue_lists(work, await store.sites(work.db))


async def at_observation(work: UnitOfWork, time: datetime) -> None:
    sites, trial = await store.sites(work.db), await store.trial_on(work.db, delivery_day(time))
    for peak in PEAKS:
        if time in (periods := peak.periods(trial.day)) or time == periods[-1] + PERIOD:
            size_kw = network.observed_kw(sites, trial, peak).get(time, 0)
            seen = ConstraintObserved(time=time, constraint_id=peak.constraint_id, size_kw=size_kw)
            await _send(work, seen)


async def at_meter_reading(work: UnitOfWork, period: datetime) -> None:
    instructions = await store.instructions(work.db, period - MINUTE, period + PERIOD)
    series = tuple(conduct.readings(work.settings.rulebook, period, instructions))
    await _send(work, ReadingsTaken(series=series))


async def on_instructions(work: UnitOfWork, issued: InstructionsIssued) -> None:
    ours = [each for each in issued.instructions if each.resource_id in INVENTED_ASSETS]
    await store.add_instructions(work.db, ours)


async def _send(work: UnitOfWork, *messages: Message) -> None:
    """Publishes feeds and a tick.

    The feeds are not counted, since a real ANM may send them too. The tick after them is.
    """
    for message in messages:
        await work.publish(message)
    await tick(work, work.now)
