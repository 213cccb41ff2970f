"""`/v1` through the portal: what is forwarded, who gets in, and what happens in an outage."""

import asyncio
import io
from contextlib import asynccontextmanager

import aiohttp
import pytest
from starlette.responses import Response

from gridswap.errors import RefusedError
from gridswap.web.server import serving
from gridswap_contracts.message import MAX_MESSAGE_BYTES
from gridswap_contracts.topics import AUCTION, REGISTRY, SETTLEMENT, SIMULATOR
from gridswap_deploy.settings import PlatformSettings
from gridswap_deploy.stack.processes import free_port
from gridswap_portal.app import open_portal
from tests.harness.market import DAY
from tests.harness.rig import token
from tests.integration.portal.browser import PASSWORD

NOWHERE = f"http://127.0.0.1:{free_port()}"


@pytest.fixture(scope="module")
async def call(live):
    async with aiohttp.ClientSession() as http:

        async def call(path, by=None, *, at=live.url, method=None, headers=(), **body):
            headers = dict(headers) | ({"Authorization": f"Bearer {by}"} if by else {})
            method = method or ("POST" if body else "GET")
            async with http.request(method, at + path, headers=headers, **body) as response:
                await response.read()
                return response

        yield call


@asynccontextmanager
async def another_portal(live, moved=(), **settings):
    """Before the same services, but for those `moved` to another address or to None."""
    urls = ",".join(f"{name}={url}" for name, url in (live.urls | dict(moved)).items() if url)
    async with (
        open_portal(PlatformSettings.only(service_urls=urls, **settings)) as portal,
        serving([portal], "127.0.0.1", 0) as (url,),
    ):
        yield url


async def problem(response, status):
    assert (response.status, response.content_type) == (status, "application/problem+json")
    return (await response.json())["detail"]


async def test_the_document_and_the_probes_need_no_credential(call):
    assert "/v1/sign-ups" in (await (await call("/openapi.json")).json())["paths"]
    assert [(await call(path)).status for path in ("/healthz", "/readyz")] == [200, 200]


async def test_a_key_a_session_and_a_token_each_reach_the_service_of_the_route(call, newcomer):
    session = newcomer.cookie("gridswap-session")
    for credential in (await newcomer.make_key(), session, token("participant")):
        assert (await (await call(f"/v1/market?day={DAY}", credential)).json())["day"] == str(DAY)
        assert (await (await call("/v1/disputes", credential)).json())["items"] == []


async def test_the_session_cookie_counts_for_nothing_in_the_api(newcomer):
    assert (await newcomer.open("/v1/me")).status == 401


async def test_a_revoked_key_fails_on_its_very_next_request(call, newcomer):
    key = await newcomer.make_key()
    assert (await call("/v1/market", key)).status == 200
    await newcomer.press("Revoke")
    refused = await call("/v1/market", key)
    assert "revoked" in await problem(refused, 401)
    assert refused.headers["WWW-Authenticate"] == "Bearer"


async def test_a_services_refusal_comes_back_as_it_was_given(call, live):
    for path, status in (("/v1/orders?day=soon", 422), ("/v1/gate-closures", 403)):
        body = {"json": {"day": str(DAY)}} if status == 403 else {}
        direct = await call(path, token("participant"), at=live.urls[AUCTION], **body)
        forwarded = await call(path, token("participant"), **body)
        assert await problem(forwarded, status) == await problem(direct, status)


async def test_the_headers_that_carry_meaning_pass_both_ways(call, operator):
    by = operator.cookie("gridswap-session")
    headers = {"Idempotency-Key": "once", "X-Correlation-ID": "follow-me"}
    first, again = [
        await call("/v1/dispatch-mode", by, headers=headers, json={"automatic": False})
        for _ in range(2)
    ]
    assert "Idempotent-Replay" not in first.headers
    assert again.headers["Idempotent-Replay"] == "true"
    assert first.headers["X-Correlation-ID"] == "follow-me"

    download = await call(f"/v1/performance.csv?day={DAY}", by)
    assert download.content_disposition.filename == f"performance-{DAY}.csv"
    secret = await call("/v1/api-keys", by, json={"name": "A program"})
    assert secret.headers["Cache-Control"] == "no-store"


async def test_the_correlation_id_reaches_the_audit_trail(call, live, operator):
    by, headers = operator.cookie("gridswap-session"), {"X-Correlation-ID": "to-the-trail"}
    await call("/v1/api-keys", by, headers=headers, json={"name": "Traced"})
    await live.catch_up()
    trail = await (await call("/v1/audit-trail?action=api_key", by)).json()
    assert trail["items"][0]["correlation_id"] == "to-the-trail"


async def test_only_the_documents_routes_are_forwarded(call):
    by = token("operator")
    for path in ("/v1", "/v1/nothing", "/v1/orders/", "/simulation/progress"):
        await problem(await call(path, by), 404)
    wrong_method = await call("/v1/orders", by, method="DELETE")
    await problem(wrong_method, 405)
    assert wrong_method.headers["Allow"] == "GET, POST"


async def test_a_body_over_the_limit_is_refused(call):
    body = io.BytesIO(bytes(MAX_MESSAGE_BYTES + 1))
    assert "16 MiB" in await problem(await call("/v1/orders", token("operator"), data=body), 413)


async def test_a_service_that_is_down_is_named_and_the_rest_work(call, live):
    async with another_portal(live, {SETTLEMENT: NOWHERE}) as url:
        down = await call("/v1/disputes", token("operator"), at=url)
        assert "settlement" in await problem(down, 503)
        assert "Retry-After" in down.headers
        assert (await call("/v1/market", token("operator"), at=url)).status == 200
        assert (await call("/readyz", at=url)).status == 200


async def test_a_service_that_is_slow_is_given_up_on(call, live):
    let_go = asyncio.Event()

    async def stuck(scope, receive, send):
        await let_go.wait()
        await Response()(scope, receive, send)

    async with (
        serving([stuck], "127.0.0.1", 0) as (slow,),
        another_portal(live, {AUCTION: slow}, service_timeout_seconds=0.1) as url,
    ):
        answer = await call("/v1/market", token("operator"), at=url)
        let_go.set()
    assert await problem(answer, 503) == "the auction service did not answer in time"


async def test_a_live_deployment_has_no_simulator_and_no_banner(call, live, operator, new_browser):
    async with another_portal(live, {SIMULATOR: None}) as url:
        await problem(await call("/v1/simulation", token("operator"), at=url), 404)
        browser = new_browser(url)
        home = await browser.log_in(operator.email)
        assert "Dispatch" in home.links
        assert "simulat" not in home.text.lower()
        assert (await browser.open("/operator/simulation")).status == 404


async def test_pages_say_which_part_is_down_and_show_the_rest(live, operator, new_browser):
    moved = {"trade_verification": NOWHERE, SETTLEMENT: NOWHERE}
    async with another_portal(live, moved) as url:
        browser = new_browser(url)
        assert "Settlement is down" in (await browser.log_in(operator.email)).text
        day = await browser.open("/operator/market?show=trades")
        assert day.status == 200
        assert "Trade verification is down" in day.text
        assert "The gate is open" in day.text
        disputes = await browser.open("/operator/disputes")
        assert disputes.status == 503
        assert "Settlement is down" in disputes.text
        assert "Dispatch" in disputes.links


@pytest.mark.parametrize(
    ("urls", "cause"),
    [("", "no address for anm_gateway"), ("action=http://x", "'action=http://x' is not a service")],
)
async def test_wrong_addresses_are_refused_at_the_start(urls, cause):
    with pytest.raises(RefusedError, match=cause):
        async with open_portal(PlatformSettings.only(service_urls=urls)):
            pass


async def test_one_caller_over_its_rate_does_not_slow_another(call, live):
    busy, other = token("participant", "busy"), token("participant", "other")
    async with another_portal(live, requests_per_minute=2) as url:
        answers = [await call("/v1/market", by, at=url) for by in (busy, busy, other, busy)]
    assert [answer.status for answer in answers] == [200, 200, 200, 429]
    assert "2 a minute" in await problem(answers[-1], 429)
    assert 1 <= int(answers[-1].headers["Retry-After"]) <= 60


async def test_logins_by_page_and_by_api_share_one_limit(call, live, newcomer, new_browser):
    login = {"email": newcomer.email, "password": PASSWORD}
    async with another_portal(live, anonymous_requests_per_minute=1) as url:
        assert (await call("/v1/sessions", at=url, json=login)).status == 200
        await problem(await call("/v1/sessions", at=url, json=login), 429)
        page = await new_browser(url).log_in(newcomer.email)
    assert page.status == 429
    assert "Retry-After" in page.headers


async def test_wrong_keys_are_limited_without_locking_out_a_known_one(call, live, newcomer):
    key = await newcomer.make_key()
    async with another_portal(live, failed_credentials_per_minute=2) as url:
        tries = (key, "gsk_wrong1", "not-a-token", "gsk_wrong2", key)
        statuses = [(await call("/v1/market", by, at=url)).status for by in tries]
    assert statuses == [200, 401, 401, 429, 200]


@pytest.mark.parametrize(("scheme", "prefix"), [("http", ""), ("https", "__Host-")])
async def test_cookies_and_headers_are_as_strict_as_the_address_allows(call, live, scheme, prefix):
    async with another_portal(live, public_url=f"{scheme}://market.invented.test") as url:
        page = await call("/join?code=secret", at=url)
    cookie = page.cookies[f"{prefix}gridswap-browser"]
    assert (cookie["httponly"], cookie["samesite"], cookie["path"]) == (True, "lax", "/")
    assert bool(cookie["secure"]) == ("Strict-Transport-Security" in page.headers) == bool(prefix)
    assert page.headers["Cache-Control"] == "no-store"
    assert page.headers["Referrer-Policy"] == "strict-origin"
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


async def test_known_callers_ride_out_an_outage_of_the_registry(call, live, newcomer):
    """The last of this module, as it stops the registry."""
    used, unused, revoked = [await newcomer.make_key(name) for name in ("used", "unused", "gone")]
    for key in (used, revoked):
        await call("/v1/market", key)
    await newcomer.press("Revoke gone")
    await call("/v1/market", revoked)

    await live.stop_http(REGISTRY)

    assert (await call("/v1/market", used)).status == 200
    for key in (unused, revoked):
        assert "registry" in await problem(await call("/v1/market", key), 503)
    home = await newcomer.open("/")
    assert home.status == 200
    assert "accounts and assets is down" in home.text
