"""Links by mail, second factors and single sign-on, through the pages."""

import pyotp
import pytest

from tests.harness.chromium import chromium
from tests.harness.mail import mail_server
from tests.harness.oidc_provider import open_provider
from tests.integration.portal.browser import PASSWORD

NEW_PASSWORD = "four panels shining"
BUTTON = "Continue with Invented ID"


@pytest.fixture(scope="module")
async def mailbox():
    async with mail_server() as mailbox:
        yield mailbox


@pytest.fixture(scope="module")
def provider():
    with open_provider() as provider:
        yield provider


@pytest.fixture(scope="module")
def live_options(mailbox, provider):
    return provider.settings | {"oidc_name": "Invented ID", "smtp_url": f"smtp://{mailbox.address}"}


@pytest.fixture
async def newcomer(new_browser, mailbox):
    browser = new_browser()
    await browser.open("/sign-up")
    await browser.press("Send the link", email=browser.email)
    await browser.open(await mailbox.take_link(browser.email, "Finish signing up"))
    await browser.press("Sign up", organisation_name=browser.email, name="A", password=PASSWORD)
    return browser


async def set_up(browser):
    """Returns the recovery codes."""
    secret = (await browser.press("Start")).by_id["secret"]
    refused = await browser.press("Turn it on", code="wrong")
    assert "This is wrong" in refused.beside("code")
    assert refused.by_id["secret"] == secret
    page = await browser.press("Turn it on", code=pyotp.TOTP(secret.replace(" ", "")).now())
    return page.by_id["recovery-codes"].split()


async def test_a_reset_by_mail_still_asks_for_the_code(newcomer, new_browser, mailbox):
    assert "Not verified" not in (await newcomer.open("/security")).text
    await newcomer.follow("Set up a second factor")
    codes = await set_up(newcomer)

    browser = new_browser()
    await browser.open("/login")
    await browser.follow("Forgotten your password?")
    await browser.press("Send the link", email=newcomer.email)
    link = await mailbox.take_link(newcomer.email, "Choose a new password")
    await new_browser().open(link)  # as a mail scanner would
    await browser.open(link)
    asked = await browser.press("Set the password", new_password=NEW_PASSWORD)
    assert (await browser.open("/assets")).url.path == "/login"
    assert "This is wrong" in (await browser.press("Continue", on=asked, code="no")).beside("code")
    await browser.press("Continue", code=codes[0])
    assert "Recovery codes left: 9" in (await browser.open("/security")).text

    await browser.press("Get new recovery codes", password=NEW_PASSWORD, code=codes[1])
    code = browser.page.by_id["recovery-codes"].split()[0]
    await browser.follow("I have saved them")
    page = await browser.press("Remove the second factor", password=NEW_PASSWORD, code=code)
    assert "Your password alone is enough" in page.text

    await browser.open(link)
    page = await browser.press("Set the password", new_password=PASSWORD)
    assert "This link is unknown, used or out of date" in page.text


async def test_a_requirement_leads_every_page_to_the_set_up(newcomer, operator):
    own = {"Authorization": f"Bearer {newcomer.cookie('gridswap-session')}"}
    organisation_id = (await newcomer.open("/v1/me", headers=own)).html.split('_id":"')[1]
    await operator.open("/security")
    await operator.follow("The whole market")
    await operator.press("Require it", add=organisation_id.partition('"')[0])

    assert (await newcomer.open("/v1/assets", headers=own)).status == 403
    assert (await newcomer.open("/")).url.path == "/second-factor"
    await newcomer.press("Log out")
    assert (await newcomer.open("/v1/assets", headers=own)).status == 401

    await newcomer.open("/assets")
    page = await newcomer.press("Log in", email=newcomer.email, password=PASSWORD)
    assert "The market operator requires one" in page.text
    await set_up(newcomer)
    assert (await newcomer.follow("I have saved them")).url.path == "/assets"

    await operator.press("Help them", email=newcomer.email, purpose="second_factor")
    assert (await newcomer.open("/assets")).url.path == "/login"


async def test_a_link_from_the_operator_verifies_an_email_after_a_login(operator, dno, new_browser):
    assert "Not verified" in (await dno.open("/security")).text
    await operator.open("/security/market")
    made = await operator.press("Help them", email=dno.email, purpose="email_verification")
    browser = new_browser()
    await browser.open(made.by_id["secret"])
    await browser.press("Log in", email=dno.email, password=PASSWORD)
    page = await browser.press("Verify it")
    assert "Your email address is verified" in page.text
    assert "Not verified" not in page.text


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
