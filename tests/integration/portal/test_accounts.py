"""Sessions, forms, qualification and assets, through the pages."""

from itertools import count

import pytest

from gridswap_portal.kit.refusals import faults_in
from tests.integration.portal.browser import PASSWORD
from tests.integration.registry.client import new_mpan

ANSWERS = {
    "address": "An invented lane",
    "phone": "01632 960000",
    "controls_assets": "true",
    "insolvent": "false",
    "convicted": "false",
    "signed_by": "An invented director",
}
_serials = count(1)

OWN_ACCOUNT = ("/logout", "/notifications", "/password", "/security")


def turbine(**changes):
    serial = next(_serials)
    return {
        "name": f"Turbine {serial}",
        "reference": f"T{serial}",
        "der_type": "generation",
        "technology": "wind",
        "curtailable": "true",
        "export_capacity_kw": "500",
        "mpan": new_mpan(),
        "postcode": "ca125jr",
    } | changes


async def register(browser, **changes):
    await browser.open("/assets/new")
    return await browser.press("Register the asset", **turbine(**changes))


async def apply(browser):
    await browser.open("/organisation")
    return await browser.press("Sign and apply", **ANSWERS)


async def test_a_page_that_needs_a_login_is_shown_after_it(newcomer, new_browser):
    browser = new_browser()
    assert (await browser.open("/assets?status=pending")).url.path == "/login"
    page = await browser.press("Log in", email=newcomer.email, password=PASSWORD)
    assert page.url.path_qs == "/assets?status=pending"


@pytest.mark.parametrize(
    "target",
    ["//invented.test", "/%5Cinvented.test", "https://invented.test", "/%09/invented.test"],
)
async def test_a_login_never_leads_to_another_site(newcomer, target):
    await newcomer.open(f"/login?next={target}")
    page = await newcomer.press("Log in", email=newcomer.email, password=PASSWORD, redirects=False)
    assert page.headers["Location"] == "/"


async def test_a_wrong_password_keeps_the_email_and_never_echoes_itself(newcomer, new_browser):
    page = await new_browser().log_in(newcomer.email, "not the password")
    assert "The email or the password is wrong." in page.text
    assert newcomer.email in page.html
    assert "not the password" not in page.html


async def test_a_stranger_may_send_only_a_small_form(new_browser):
    assert (await new_browser().log_in("a@invented.test", "x" * 20_000)).status == 400


async def test_logging_out_ends_the_session_at_the_registry(newcomer):
    session = {"Authorization": f"Bearer {newcomer.cookie('gridswap-session')}"}
    assert "You have logged out" in (await newcomer.press("Log out")).text
    assert (await newcomer.open("/v1/me", headers=session)).status == 401
    assert (await newcomer.open("/assets")).url.path == "/login"


async def test_a_new_password_keeps_this_device_and_logs_out_the_others(newcomer, new_browser):
    other = new_browser()
    await other.log_in(newcomer.email)
    await newcomer.open("/security")
    new = " spaces are part of it "
    refused = await newcomer.press("Change", current_password="wrong", new_password="short")
    assert "Use at least 12 characters." in refused.beside("new_password")
    await newcomer.press("Change", current_password=PASSWORD, new_password=new)

    assert (await newcomer.open("/assets")).url.path == "/assets"
    assert "Your session has ended" in (await other.open("/assets")).text
    assert (await other.log_in(newcomer.email, new)).url.path == "/"


async def test_a_form_counts_only_from_the_browser_that_was_shown_it(newcomer, new_browser):
    login, keys = await new_browser().open("/login"), await newcomer.open("/api-keys")
    other = new_browser()
    await other.open("/login")
    refusals = [
        await other.press("Log in", on=login, email=newcomer.email, password=PASSWORD),
        await newcomer.press("Make the key", on=keys, name="Stale", csrf=""),
        await newcomer.press(
            "Make the key", on=keys, name="Foreign", headers={"Sec-Fetch-Site": "cross-site"}
        ),
    ]
    assert [page.status for page in refusals] == [403, 403, 403]
    assert "No keys yet" in (await newcomer.open("/api-keys")).text


async def test_a_double_click_does_nothing_twice(newcomer):
    form, details = await newcomer.open("/assets/new"), turbine()
    first = await newcomer.press("Register the asset", on=form, **details)
    second = await newcomer.press("Register the asset", on=form, **details)
    assert (second.status, second.url) == (200, first.url)
    changed = await newcomer.press("Register the asset", on=form, **turbine())
    assert changed.status == 200
    assert changed.url != first.url


async def test_a_secret_is_shown_once(newcomer):
    form = await newcomer.open("/api-keys")
    key = (await newcomer.press("Make the key", name="Controller")).by_id["secret"]
    again = await newcomer.press("Make the key", on=form, name="Controller")
    assert "This form was sent twice" in again.text
    assert again.text.count("Revoke Controller") == 1
    assert key not in again.html + (await newcomer.open("/api-keys")).html


async def test_a_message_is_shown_on_one_page_only(newcomer):
    assert "Your account is ready" in newcomer.page.text
    assert "Your account is ready" not in (await newcomer.open("/")).text


async def test_refusals_stand_beside_their_fields_and_what_was_typed_is_kept(newcomer):
    page = await register(newcomer, name="Kept", export_capacity_kw="lots", postcode="nowhere")
    assert page.status == 422
    assert page.beside("export_capacity_kw").startswith("Enter a number")
    assert page.beside("postcode").startswith("This is not a UK postcode")
    fixed = await newcomer.press("Register", export_capacity_kw="2500", postcode="CA12 5JR")
    assert "Kept is saved" in fixed.text
    assert "Export capacity 2,500 kW" in fixed.text


@pytest.mark.parametrize(
    ("detail", "shown"),
    [
        ("body.orders[2].volume_mw: Field required", ["Volume mw: Fill this in."]),
        ("body: give one; and 2 more", ["Give one."]),
        (
            "body.a: is odd; fix it; body.b: is even",
            ["A: This is odd; fix it.", "B: This is even."],
        ),
        ("my-file.csv, row 2: is empty", ["my-file.csv, row 2: is empty."]),
        ("a@invented.test already has an account", ["a@invented.test already has an account."]),
    ],
)
def test_a_refusal_with_no_field_on_the_page_still_reads_as_a_sentence(detail, shown):
    assert list(map(str, faults_in(detail))) == shown


async def test_what_people_type_stays_text(new_browser, operator):
    browser, name = new_browser(), '<b>"Bold" & Sons</b>'
    for page in (
        await browser.sign_up(name),
        await register(browser, name=name),
        await operator.open("/organisations?q=bold"),
    ):
        assert name in page.text
        assert "<b>" not in page.html


async def test_an_invitation_adds_one_colleague_who_can_be_removed(newcomer, new_browser):
    colleague = new_browser()
    await newcomer.open("/colleagues")
    link = (await newcomer.press("Make the invitation", email=colleague.email)).by_id["secret"]
    assert "Invented Farm" in (await colleague.join(link)).text
    assert "used or out of date" in (await new_browser().join(link)).text

    await newcomer.open("/colleagues")
    await newcomer.press("Yes, remove")
    assert (await colleague.open("/assets")).url.path == "/login"


async def test_a_withdrawn_invitation_no_longer_works(newcomer, new_browser):
    colleague = new_browser()
    await newcomer.open("/colleagues")
    link = (await newcomer.press("Make the invitation", email=colleague.email)).by_id["secret"]
    await newcomer.press("Withdraw")
    assert (await colleague.join(link)).status == 422


async def invite_as(role, /, inviter, colleague, **others):
    await inviter.open("/colleagues")
    invited = await inviter.press(
        "Make the invitation", email=colleague.email, organisation_role=role, **others
    )
    await colleague.join(invited.by_id["secret"])
    return colleague


async def test_a_viewers_forms_are_disabled_until_a_promotion(newcomer, new_browser):
    colleague = await invite_as("viewer", newcomer, new_browser())
    page = await colleague.open("/assets/new")
    assert not page.offers("Register the asset")
    assert page.by_id["role-notice"].startswith("You are a viewer")
    assert (await colleague.press("Register the asset", **turbine())).status == 403

    page = await newcomer.open("/colleagues")
    del page.forms[page.forms.index(page.form_with("Change the role")[0])]  # The inviter's own.
    changed = await newcomer.press("Change the role", organisation_role="trader")
    assert "now has the role trader" in changed.text
    assert "is saved" in (await register(colleague)).text
    page = await colleague.open("/organisation")
    assert page.by_id["role-notice"].startswith("You are a trader")
    assert "API keys" not in page.links
    assert (await colleague.open("/api-keys")).status == 403

    refused = await newcomer.press("Change the role", organisation_role="viewer")
    assert "is the last administrator" in refused.text


async def test_a_viewer_can_open_every_page_of_the_menu_and_act_on_none(
    newcomer, operator, dno, new_browser
):
    for inviter, market_role in ((newcomer, {}), (operator, {}), (operator, {"role": "dno"})):
        viewer = await invite_as("viewer", inviter, new_browser(), **market_role)
        paths = {path for path in (await viewer.open("/")).links.values() if path[0] == "/"}
        assert len(paths) > 5
        for path in paths - {"/openapi.json"}:
            page = await viewer.open(path)
            assert page.status == 200, path
            usable = {f.action for f in page.forms if "csrf" in f.names and not f.disabled}
            assert all(action.startswith(OWN_ACCOUNT) for action in usable), (path, usable)


async def test_a_key_is_made_with_the_role_chosen(newcomer):
    await newcomer.open("/api-keys")
    page = await newcomer.press("Make the key", name="Dashboard", organisation_role="viewer")
    assert "Dashboard Viewer" in page.text


async def test_each_role_is_kept_to_its_own_pages(newcomer, dno, operator):
    for browser, path in (
        (newcomer, "/operator/dispatch"),
        (newcomer, "/dno/traded-lists"),
        (dno, "/organisations"),
        (operator, "/assets/new"),
    ):
        assert (await browser.open(path)).status == 403


async def test_another_organisations_asset_is_not_found(newcomer, new_browser):
    path, rival = (await register(newcomer)).url.path, new_browser()
    await rival.sign_up("Invented Rival")
    assert [(await rival.open(each)).status for each in (path, f"{path}/amend")] == [404, 404]


async def test_the_checklist_leads_from_signing_up_to_a_first_bid(new_browser, operator, dno):
    farmer = new_browser()
    assert "Apply" in (await farmer.sign_up("Invented Fell")).links
    assert "Apply to join (done)" in (await apply(farmer)).text
    asset = (await register(farmer)).url.path
    assert "See opportunities" not in (await farmer.open("/")).links

    await operator.open("/organisations?status=pending")
    assert "An invented lane" in (await operator.follow("Invented Fell")).text
    await operator.press("Approve")
    await dno.open(asset)
    await dno.press("Approve")

    home = await farmer.open("/")
    assert home.text.count("(done)") == 4
    assert "See opportunities" in home.links
    assert "SAMPLE PARTICIPATION CONTRACT" in (await farmer.open("/organisation")).text


async def test_a_rejected_applicant_reads_why_and_applies_again(new_browser, operator):
    applicant = new_browser()
    await applicant.sign_up("Invented Hopeful")
    await apply(applicant)
    await operator.open("/organisations?status=pending")
    await operator.follow("Invented Hopeful")
    assert "Say why" in (await operator.press("Reject")).beside("reason")
    await operator.press("Reject", reason="The phone is not answered.")

    assert "Notifications 1 unread" in (await applicant.open("/notifications")).links
    opened = await applicant.press("Open")
    assert "The phone is not answered." in opened.text
    assert "Notifications" in opened.links
    again = await applicant.press("Sign and apply", signed_by="An invented director")
    assert "has gone to the market operator" in again.text


async def test_the_dno_approves_only_the_revision_that_it_read(newcomer, dno):
    path = (await register(newcomer, step_kw="100", latitude="54.6", longitude="-3.1")).url.path
    await dno.open(path)
    await newcomer.follow("Amend")
    amended = await newcomer.press("Save the changes", export_capacity_kw="900")
    assert "In steps of 100 kW" in amended.text
    assert "54.6°, -3.1°" in amended.text

    stale = await dno.press("Approve")
    assert "was amended; review it again" in stale.text
    assert "900 kW" in stale.text
    assert "is approved" in (await dno.press("Approve")).text


async def test_the_dno_approves_the_assets_that_it_ticks(newcomer, dno):
    ids = [(await register(newcomer)).url.name for _ in range(3)]
    await dno.open("/assets?status=pending")
    assert "Tick the assets" in (await dno.press("Approve those ticked")).text
    await dno.press("Approve those ticked", asset=[f"{id} 1" for id in ids[:2]])
    done = await dno.press("Approve 2 assets")
    assert "Approved 2 assets" in done.text
    assert [id in done.html for id in ids] == [False, False, True]
    download = await dno.open("/assets.csv?status=approved")
    assert [id in download.html for id in ids] == [True, True, False]


async def test_a_file_is_saved_only_after_its_preview_is_confirmed(newcomer):
    await register(newcomer, name="Old name")
    exported = (await newcomer.open("/assets.csv")).html
    edited = exported.replace("Old name", "Nëw name").encode()
    await newcomer.open("/assets/upload")
    preview = await newcomer.press("Preview", file=("assets.csv", edited))
    assert "0 new assets, 1 amended" in preview.text
    assert "columns ignored" in preview.text
    assert "Old name" in (await newcomer.open("/assets")).text
    assert "Nëw name" in (await newcomer.press("Save these assets", on=preview)).text


async def test_a_refused_file_names_its_fault_and_need_not_be_chosen_again(newcomer):
    await register(newcomer)
    faulty = (await newcomer.open("/assets.csv")).html.replace("CA12 5JR", "nowhere").encode()
    await newcomer.open("/assets/upload")
    assert "Choose a file" in (await newcomer.press("Preview")).beside("file")
    for chosen in ({"file": ("mine.csv", faulty)}, {"decimal": "point"}):
        page = await newcomer.press("Preview", **chosen)
        assert page.status == 422
        assert "mine.csv, row 2, column 'Postcode'" in page.text


async def test_an_asset_keeps_its_other_meters_through_the_form(newcomer):
    first, second = new_mpan(), new_mpan()
    others = {"meter_direction": "export", "other_import_meters": f"{first}, {second}"}
    page = await register(newcomer, **others)
    assert page.text.count("Other import meter") == 2
    amending = await newcomer.open(f"{page.url.path}/amend")
    assert f'value="{first}, {second}"' in amending.html
    page = await newcomer.press("Save the changes", other_import_meters="123")
    assert "is not an MPAN" in page.text
