"""An invented aggregator of 200 batteries, and a walk over every page of its market.

Set GRIDSWAP_TEST_SCREENSHOTS to a folder, to keep a picture of each page at each width.
"""

import os
import re
import warnings
from datetime import timedelta
from importlib.resources import files
from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT
from fastapi import FastAPI

from gridswap_contracts.anm import ConstraintObserved, SensitivitiesIssued, SensitivityRow
from gridswap_contracts.topics import PERFORMANCE, REGISTRY
from gridswap_portal.pages import areas_of
from gridswap_simulator.market_client import AS_DNO
from tests.harness.chromium import chromium
from tests.harness.market import (
    DAY,
    ISSUED,
    at,
    buyer,
    constraint,
    look_ahead,
    merit_order,
    seller,
)
from tests.integration.portal import traders
from tests.integration.portal.traders import send_to_market

BATTERIES = {f"BAT-{n:03}": f"Invented battery {n}" for n in range(1, 200)}
BATTERIES["BAT-200"] = "=Quarry <b>100%</b>"
SOLD_PERIODS = at(), at(30)
OPEN_DAY = DAY + timedelta(days=1)
SCREENS = {"desktop": {"width": 1280, "height": 800}, "phone": {"width": 390, "height": 844}}
MOST_SCREENS = 3
# The first two only redirect, and the others need a sign-on provider.
NOT_WALKED = {"/reserve", "/password", "/security/sso", "/sso/callback"}


async def enrol(live, browser, name, assets):
    caller = await traders.enrol(live, browser, name)
    await traders.apply(live, caller)
    await traders.approve(live, caller)
    ids = [await traders.register(live, caller, *each, 300_000) for each in assets.items()]
    await live.market.post(
        REGISTRY, "/v1/asset-decisions", AS_DNO, assets=dict.fromkeys(ids, 1), approved=True
    )
    return ids


async def forecast(live, periods):
    """One wind farm is curtailed first, and every battery can relieve it."""
    sites = [buyer("WIND", 300_000), *(seller(k, resource_name=v) for k, v in BATTERIES.items())]
    everyone = ["WIND", *BATTERIES]
    factors = [SensitivityRow(constraint_id="C1", resource_id=key, factor=1) for key in everyone]
    forecasts = [constraint(everyone, 250_000, start) for start in periods]
    await send_to_market(live, "merit-orders", merit_order(sites))
    await send_to_market(live, "look-aheads", look_ahead(*forecasts))
    await send_to_market(live, "sensitivities", SensitivitiesIssued(timestamp=ISSUED, rows=factors))
    baselines = [
        {"resource_id": key, "period_start": start, "mw": 1}
        for key in BATTERIES
        for start in SOLD_PERIODS
    ]
    await live.market.post(PERFORMANCE, "/v1/baselines", baselines=baselines)
    await live.catch_up()


async def call_everyone(live):
    """Settles the first half hour without a call, and calls every seller in the second."""
    await live.advance_to(at(45))
    seen = ConstraintObserved(time=at(45), constraint_id="C1", size_kw=250_000)
    await send_to_market(live, "observations", seen)
    await live.advance_to(at(46))


def page_paths(design):
    """Returns the path of every page that the portal serves by GET."""
    app = FastAPI()
    for area in areas_of(design):
        app.include_router(area)
    # A page that takes both GET and POST has one operation id for the two.
    with warnings.catch_warnings(action="ignore"):
        paths = [path for path, methods in app.openapi()["paths"].items() if "get" in methods]
    return [path for path in paths if not path.endswith(".csv") and path not in NOT_WALKED]


async def walk(live, addresses_by_browser):
    """Opens each address that its visitor may see. Returns those addresses, and what is wrong."""
    shown, checked, faults = set(), set(), []
    async with chromium(live.url) as new_person:
        page = (await new_person()).page
        await page.evaluate(AXE_SCRIPT)
        for name, (browser, addresses) in addresses_by_browser.items():
            for address in addresses:
                answer = await browser.open(address, allow_redirects=False)
                if answer.status in (303, 403):
                    continue
                shown.add(address)
                if answer.by_id["main"] not in checked:
                    checked.add(answer.by_id["main"])
                    await page.evaluate(_SHOW, answer.html)
                    faults += [f"{name} {address}: {f}" async for f in _faults(page, name, address)]
                if answer.status != 200:
                    faults.append(f"{name} {address}: status {answer.status}")
    return shown, faults


# Each page takes the place of the last, since loading axe anew costs far more than running it.
_SHOW = """html => {
    const page = new DOMParser().parseFromString(html, "text/html");
    document.title = page.title;
    document.body.replaceWith(page.body);
}"""
_PORTAL_SCRIPT = (files("gridswap_portal") / "static/portal.js").read_text()
_CHECK = """async contrast => {
    const {scrollWidth, scrollHeight} = document.documentElement;
    const rules = {"color-contrast": {enabled: contrast}};
    const report = await axe.run({resultTypes: ["violations"], rules, preload: false});
    return [scrollWidth, scrollHeight, report.violations.map(it => [it.id, it.nodes[0].html])];
}"""


async def _faults(page, name, address):
    for screen, size in SCREENS.items():
        await page.set_viewport_size(size)
        if await page.locator("[data-folds-on-phones]").count():
            await page.evaluate(f"() => {{{_PORTAL_SCRIPT}}}")
        # Contrast is the slowest rule, and the colours are the same at both widths.
        width, height, violations = await page.evaluate(_CHECK, screen == "desktop")
        if height > MOST_SCREENS * size["height"] or width > size["width"]:
            yield f"{width} by {height} pixels on a {screen}"
        for rule, html in violations:
            yield f"{rule} on a {screen}, at {html[:120]}"
        if folder := os.environ.get("GRIDSWAP_TEST_SCREENSHOTS"):
            stem = re.sub(r"\W+", "-", f"{name}{address}-{screen}")
            await page.screenshot(path=Path(folder) / f"{stem}.png", full_page=True)
