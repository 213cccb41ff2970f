"""Single sign-on through the pages, against a real provider on another site."""

import pytest

from tests.harness.chromium import chromium
from tests.harness.oidc_provider import open_provider
from tests.integration.portal.browser import PASSWORD

BUTTON = "Continue with Invented ID"


@pytest.fixture(scope="module")
def provider():
    with open_provider() as provider:
        yield provider


@pytest.fixture(scope="module")
def live_options(provider):
    return provider.settings | {"oidc_name": "Invented ID"}


async def way_back(browser, provider, subject):
    return await provider.log_in(browser.page.links["continue with Invented ID"], subject)


async def test_an_invited_colleague_joins_and_later_logs_in_at_a_real_browser(
    live, provider, newcomer
):
    async with chromium(live.url) as new_person:
        person = await new_person()
        subject = await provider.person(person.email)
        await newcomer.open("/colleagues")
        invited = await newcomer.press(
            "Make the invitation", email=person.email, organisation_role="viewer"
        )

        async def through_the_provider():
            await person.page.get_by_role("button", name=BUTTON).click()
            await person.page.wait_for_url(f"{provider.url}/**")
            await person.press("Authorize", sub=subject)

        await person.page.goto(invited.by_id["secret"])
        await through_the_provider()
        await person.sees("Your account is ready")
        await person.press("Log out")
        await person.page.goto("/assets?status=pending")
        await through_the_provider()
        assert person.page.url == f"{live.url}/assets?status=pending"


async def test_a_user_links_logs_in_and_unlinks(provider, newcomer, new_browser):
    subject = await provider.person("elsewhere@invented.test")
    await newcomer.open("/security")
    await newcomer.follow("Single sign-on")
    assert "wrong" in (await newcomer.press("Link", password="not it")).beside("password")
    await newcomer.press("Link", password=PASSWORD)
    page = await newcomer.open(await way_back(newcomer, provider, subject))
    assert "as elsewhere@invented.test" in page.text

    browser = new_browser()
    await browser.open("/login?next=//localhost:1/")
    await browser.press(BUTTON)
    back = await way_back(browser, provider, subject)
    assert "no single sign-on under way" in (await new_browser().open(back)).text
    page = await browser.open(back)
    assert (page.url, page.offers("Log out")) == (browser.url / "", True)

    assert "is unlinked" in (await newcomer.press("Unlink", password=PASSWORD)).text
    await newcomer.press(BUTTON)
    page = await newcomer.open(await way_back(newcomer, provider, subject))
    assert (page.status, page.offers("Log out")) == (401, False)
    assert "No user is linked" in page.text


async def test_somebody_who_declines_is_led_back_to_their_invitation(provider, new_browser):
    browser = new_browser()
    await browser.open("/join?code=gsi_invented")
    await browser.press(BUTTON)
    page = await browser.open(await way_back(browser, provider, None))
    assert "did not log you in" in page.text
    assert page.links["Start again"] == "/join?code=gsi_invented"
