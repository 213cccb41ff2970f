"""Fills a new simulation with an invented market, through the routes that people use."""

from datetime import date, datetime, timedelta

from gridswap.market.calendar import DAY, day_start
from gridswap.market.rulebook import Rulebook
from gridswap_contracts.simulation import TrialName
from gridswap_contracts.topics import REGISTRY, SETTLEMENT, SIMULATOR
from gridswap_contracts.vocabulary import Design
from gridswap_simulator.actions import enrolment
from gridswap_simulator.market_client import AS_DNO, MarketClient
from gridswap_simulator.rules.counterparties import (
    AGGREGATOR,
    INDUSTRY,
    NEW_ASSET,
    NEWCOMER,
    WIND_FARMER,
)
from gridswap_simulator.rules.network import MIDDAY
from gridswap_simulator.rules.trials import open_until

BEFORE_THE_GATE = timedelta(hours=5)
BEFORE_THE_CONSTRAINT = timedelta(hours=2)
STATEMENTS_ARE_OUT = timedelta(minutes=10)
TIME_TO_NOTIFY = timedelta(minutes=2)
VISITORS_JOIN = {
    Design.TRADING: {"buyer": WIND_FARMER, "seller": AGGREGATOR},
    Design.PRICE_RANKED: {"generator": WIND_FARMER, "aggregator": AGGREGATOR},
}
# The seller's battery does offer, so that there is something left for the buyer to buy.
LEFT_FOR_VISITORS = ("INVENTED-CURLEW", "INVENTED-COLDSTORE")
DISPUTED = "INVENTED-COLDSTORE"
COMPLAINT = (
    "An invented dispute. Our own logger shows the compressors at full load for the whole half "
    "hour, so we think that the meter under-read."
)


async def fill_demo(market: MarketClient, rulebook: Rulebook, today: date) -> None:
    """Fills the market so that yesterday is settled, today traded or ranked, and tomorrow open."""

    async def move_clock(to: datetime) -> None:
        await market.post(SIMULATOR, "/v1/simulation/clock", to=to)

    async def start_trial(name: TrialName, *without_orders: str) -> None:
        path = "/v1/simulation/trials"
        await market.post(SIMULATOR, path, name=name, without_orders=without_orders)

    yesterday, tomorrow = today - DAY, today + DAY
    await move_clock(open_until(rulebook, yesterday) - BEFORE_THE_GATE)
    await start_trial(TrialName.TOPOLOGY_CHANGE)
    if rulebook.price_ranked:
        # With the usual notice, a visitor can still offer for today, and be paid within hours.
        await start_trial(TrialName.BIGGER_THAN_FORECAST, *LEFT_FOR_VISITORS)
        now, last = MIDDAY.periods(today)[0] - BEFORE_THE_CONSTRAINT, TrialName.UTILISATION_ONLY
    else:
        await start_trial(TrialName.BIGGER_THAN_FORECAST)
        now, last = rulebook.gate_for(tomorrow) - BEFORE_THE_GATE, TrialName.TWO_PART_PRICES

    now = max(now, day_start(today) + STATEMENTS_ARE_OUT)
    await move_clock(now - TIME_TO_NOTIFY)
    await start_trial(last, *LEFT_FOR_VISITORS)
    await move_clock(now)

    owners = await _owners(market)
    await _raise_dispute(market, owners[AGGREGATOR], yesterday)
    await enrolment.apply_to_join(market, await enrolment.sign_up(market, NEWCOMER), NEWCOMER)
    await enrolment.register(market, owners[INDUSTRY], NEW_ASSET)
    await move_clock(now)  # Only so that all of that has reached the audit trail.


async def demo_organisations(market: MarketClient, design: Design) -> dict[str, str]:
    """Returns the demo organisations' ids, keyed by the role of a visitor who joins.

    The result is empty unless `fill_demo` finished.
    """
    assets = await market.listed(REGISTRY, "/v1/assets")
    if not any(asset["details"]["reference"] == NEW_ASSET.resource_id for asset in assets):
        return {}
    owners = await _owners(market)
    joined = {role: owners[name] for role, name in VISITORS_JOIN[design].items() if name in owners}
    return joined | {"DNO": AS_DNO.organisation_id}


async def _owners(market: MarketClient) -> dict[str, str]:
    """Names need not be unique, but the counterparties were the first to sign up."""
    organisations = await market.listed(REGISTRY, "/v1/organisations")
    return {each["name"]: each["organisation_id"] for each in reversed(organisations)}


async def _raise_dispute(market: MarketClient, organisation_id: str, day: date) -> None:
    seller = enrolment.as_participant(organisation_id)
    lines = await market.listed(SETTLEMENT, "/v1/statement-lines", seller, month=f"{day:%Y-%m}")
    for line in lines:
        if (line["resource_id"], line["component"]) == (DISPUTED, "utilisation"):
            disputed = {"trade_id": line["trade_id"], "component": line["component"]}
            await market.post(SETTLEMENT, "/v1/disputes", seller, **disputed, reason=COMPLAINT)
            return
