import shutil

from playwright.async_api import async_playwright

from gridswap_tools.report import write_report
from tests.unit.tools.report.days import awkwardly_named_day, played


# Playwright's blocking API would leave its own event loop running under the async tests.
async def test_a_phone_shows_the_page_with_no_request_error_or_sideways_scroll(tmp_path):
    day = awkwardly_named_day()
    write_report(day, played(day, S2=None), tmp_path / "report.html")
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
        assert await tab.locator("#payments").get_by_role("img").count() == 1
        await browser.close()
    assert (requests, complaints) == ([url], [])
