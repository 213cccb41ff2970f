"""Invented participants with a browser each, and the network operator's lists about them."""

from dataclasses import dataclass
from datetime import UTC, datetime, time

from gridswap_contracts.topics import AUCTION, GATEWAY, REGISTRY
from gridswap_simulator.actions import enrolment
from gridswap_simulator.market_client import AS_DNO
from tests.harness.market import (
    FLEXIBLE,
    at,
    buyer,
    bystander,
    constraint,
    look_ahead,
    merit_order,
    seller,
)
from tests.integration.portal.browser import Browser

SITES = [
    bystander("AHEAD", 2000),
    buyer("WIND", 3000, resource_name="Top field <b>turbine</b>"),
    seller("BAT", 2000, FLEXIBLE, resource_name="Quarry battery"),
    seller("HYDRO", 1000, resource_name="Mill hydro"),
]
EVERYONE = [site["resource_id"] for site in SITES]


@dataclass
class Traders:
    farmer: Browser
    aggregator: Browser


def one_oclock(day, minutes=0):
    """In London, in summer."""
    return datetime.combine(day, time(12), UTC) + (at(minutes) - at())


def forecast(day):
    """WIND would lose nothing at 13:00, 1.03 MW at 13:30, and all of its 3 MW at 14:00."""
    sizes_kw = {0: 1500, 30: 3030, 60: 6000}
    return [constraint(EVERYONE, kw, one_oclock(day, m)) for m, kw in sizes_kw.items()]


async def enrol(live, browser, name):
    """Returns the organisation as a caller, once it has signed up."""
    await browser.sign_up(name)
    organisations = await live.market.listed(REGISTRY, "/v1/organisations")
    (found,) = (each["organisation_id"] for each in organisations if each["name"] == name)
    browser.caller = enrolment.as_participant(found)
    return browser.caller


async def apply(live, caller):
    await enrolment.apply_to_join(live.market, caller.organisation_id, "Invented Ltd")


async def approve(live, caller):
    path = f"/v1/organisations/{caller.organisation_id}/decision"
    await live.market.post(REGISTRY, path, approved=True)


async def register(live, caller, reference, name, capacity_kw=3000):
    details = {"kind": "aggregated", "der_type": "generation", "technology": "Invented"}
    details |= {"curtailable": True, "export_capacity_kw": capacity_kw}
    asset = await live.market.post(
        REGISTRY, "/v1/assets", caller, reference=reference, name=name, **details
    )
    return asset["asset_id"]


async def approve_asset(live, asset_id):
    await live.market.post(REGISTRY, f"/v1/assets/{asset_id}/decision", AS_DNO, approved=True)


async def send_to_market(live, feed, message):
    await live.market.post(GATEWAY, f"/v1/anm/{feed}", AS_DNO, **message.model_dump(mode="json"))
    await live.catch_up()


async def open_trading(live, new_browser, *constraints, sites=SITES):
    traders = Traders(new_browser(), new_browser())
    names = {site["resource_id"]: site["resource_name"] for site in SITES}
    for browser, name, references in (
        (traders.farmer, "Invented Wind Farm", ["WIND"]),
        (traders.aggregator, "Invented Aggregator", ["BAT", "HYDRO"]),
    ):
        caller = await enrol(live, browser, name)
        await apply(live, caller)
        await approve(live, caller)
        for reference in references:
            await approve_asset(live, await register(live, caller, reference, names[reference]))
    await send_to_market(live, "merit-orders", merit_order(sites))
    await send_to_market(live, "look-aheads", look_ahead(*constraints))
    return traders


async def place(browser, day, contract, **typed):
    await browser.open(f"/opportunities?day={day}&contract_id={contract}&constraint_id=C1")
    await browser.press("Check my", **typed)
    return await browser.press("Place")


async def close_gate(live, day):
    await live.market.post(AUCTION, "/v1/gate-closures", day=day)
    await live.catch_up()
