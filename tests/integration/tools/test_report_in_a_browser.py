import shutil

import pytest
from playwright.async_api import async_playwright

from gridswap_tools.network.report import hand_over
from gridswap_tools.report import write_report
from tests.unit.tools.network.report.days import played_day
from tests.unit.tools.report.days import awkwardly_named_day, played


def market_report(day, out):
    write_report(day, played(day, S2=None), out / "report.html")


def network_report(day, out):
    hand_over(played_day(), day, played(day), out)


# Playwright's blocking API would leave its own event loop running under the async tests.
@pytest.mark.parametrize(
    ("write", "section", "pictures"),
    [(market_report, "#payments", 1), (network_report, "#network", 3)],
)
async def test_a_phone_shows_the_page_with_no_request_error_or_sideways_scroll(
    tmp_path, write, section, pictures
):
    write(awkwardly_named_day(), tmp_path)
    url = (tmp_path / "report.html").as_uri()
    requests, complaints = [], []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = await browser.new_page(viewport={"width": 360, "height": 740})
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: complaints.append(message.text))
        await tab.goto(url)
        await tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert await tab.evaluate("document.documentElement.scrollWidth") == 360
        assert await tab.locator(section).get_by_role("img").count() == pictures
        await browser.close()
    assert (requests, complaints) == ([url], [])
