"""One running platform for each module, and browsers to visit it with."""

import asyncio
import sys
from asyncio.subprocess import DEVNULL, PIPE
from contextlib import AsyncExitStack

import pytest

from tests.harness.command import CHECKOUT
from tests.harness.databases import own_namespace
from tests.harness.live import open_live
from tests.integration.portal.browser import Browser


@pytest.fixture(scope="module")
def live_options():
    """Override it to pass `demo=True`, or settings, to the module's platform."""
    return {}


@pytest.fixture(scope="module")
async def live(postgres_url, tmp_path_factory, live_options, cheap_hashes):
    folder = tmp_path_factory.mktemp("live")
    async with (
        own_namespace(postgres_url) as namespace,
        open_live(postgres_url, namespace, folder, **live_options) as live,
    ):
        yield live


@pytest.fixture(scope="module")
async def new_browser(live):
    async with AsyncExitStack() as stack:

        def new_browser(url=live.url):
            browser = Browser(url)
            stack.push_async_callback(browser.http.close)
            return browser

        yield new_browser


@pytest.fixture(scope="module")
async def operator(live, new_browser):
    browser = new_browser()
    await browser.join(live.operator_link)
    return browser


@pytest.fixture(scope="module")
async def dno(operator, new_browser):
    browser = new_browser()
    await operator.open("/colleagues")
    invited = await operator.press("Make the invitation", email=browser.email, role="dno")
    await browser.join(invited.by_id["secret"])
    return browser


@pytest.fixture
async def newcomer(new_browser):
    """Has signed up an organisation, and done nothing else."""
    browser = new_browser()
    await browser.sign_up()
    return browser


@pytest.fixture
async def example_receiver(tmp_path):
    script, secret_file = CHECKOUT / "docs/examples/webhook_receiver.py", tmp_path / "secret"
    process = await asyncio.create_subprocess_exec(
        sys.executable, script, "0", secret_file, stdout=PIPE, stderr=DEVNULL
    )

    async def next_line():
        return (await asyncio.wait_for(process.stdout.readline(), 60)).decode().strip()

    try:
        yield f"http://127.0.0.1:{(await next_line()).split()[-1]}/", secret_file, next_line
    finally:
        process.terminate()
        await process.wait()
