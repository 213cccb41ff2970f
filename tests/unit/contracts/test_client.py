"""The client, against a server that gives prepared answers."""

import json
import traceback
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from email.utils import format_datetime
from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest
from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from gridswap.errors import ConflictError
from gridswap.web.idempotency import _Claim
from gridswap.web.problems import problem_for
from gridswap_contracts import _connection
from gridswap_contracts.client import Client
from gridswap_contracts.curtailment_market import OrderResults
from gridswap_contracts.errors import AlreadyAppliedError, ApiError, ProblemError
from gridswap_contracts.values import Order
from gridswap_contracts.vocabulary import Side
from tests.harness.market import DAY, NOON
from tests.harness.proxy import answering

KEY = "an-invented-key"
EXACT = "0.12345678901234567890123"
ORDER = Order("o", "K", "C1", NOON, Side.BID, Decimal(EXACT), Decimal(30))
UNDER_WAY = "urn:gridswap:request-under-way"


def ok(body):
    return 200, {}, json.dumps(body).encode()


def problem(status, detail="because", wait=None, **members):
    body = json.dumps({"status": status, "detail": detail} | members).encode()
    return status, {} if wait is None else {"Retry-After": wait}, body


@pytest.fixture
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(_connection, "time", SimpleNamespace(sleep=waits.append))
    return waits


@pytest.fixture
def given(waits):
    """Returns a client that gets these answers in turn, and the requests that it has made."""
    with ExitStack() as stack:

        def given(*answers, prefix=""):
            left = iter(answers)
            url, seen = stack.enter_context(answering(lambda _: next(left, answers[-1])))
            return stack.enter_context(Client(url + prefix, KEY)), seen

        yield given


def test_a_post_keeps_its_key_through_every_temporary_failure_and_the_next_has_another(given):
    failures = None, problem(503), problem(429), problem(409, type=UNDER_WAY), (502, {}, b"<html>")
    client, seen = given(*failures, ok({"results": []}))
    assert client.submit_orders(iter([ORDER])) == client.submit_orders([ORDER]) == []
    keys = [each.headers["Idempotency-Key"] for each in seen]
    assert keys[:6] == [keys[0]] * 6
    assert keys[6] != keys[0]
    assert {json.loads(each.body)["orders"][0]["volume_mw"] for each in seen} == {EXACT}


def test_retries_back_off_and_end_with_the_key_to_go_on_with(given, waits):
    client, seen = given(None)
    with pytest.raises(ApiError, match="POST /v1/orders got no answer") as raised:
        client.submit_orders([ORDER], idempotency_key="mine")
    assert (raised.value.maybe_applied, raised.value.idempotency_key) == (True, "mine")
    assert [each.headers["Idempotency-Key"] for each in seen] == ["mine"] * 6
    assert all(most / 2 <= w <= most for w, most in zip(waits, (0.5, 1, 2, 4, 8), strict=True))


def test_retry_after_is_obeyed_unless_it_is_too_long(given, waits):
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=50), usegmt=True)
    client, _ = given(*(problem(429, wait=wait) for wait in ("7", soon, "soon", "61")))
    with pytest.raises(ProblemError) as raised:
        client.submit_orders([ORDER])
    assert waits == [7, pytest.approx(40, abs=10), pytest.approx(1.5, abs=0.5)]
    assert (raised.value.retry_after_seconds, raised.value.maybe_applied) == (61, False)


@pytest.mark.parametrize("status", [400, 401, 409, 422, 500])
def test_a_lasting_problem_is_raised_at_once(given, status):
    client, seen = given(problem(status, "the gate has closed", statusCode=0))
    with pytest.raises(ProblemError, match=f"got {status}: the gate has closed") as raised:
        client.withdraw_order("K", "o")
    assert (len(seen), raised.value.status, raised.value.members["statusCode"]) == (1, status, 0)
    assert raised.value.maybe_applied == (status == 500)
    assert not isinstance(raised.value, AlreadyAppliedError)


def test_a_refusal_after_a_lost_answer_does_not_claim_that_nothing_was_applied(given):
    client, _ = given(None, problem(401))
    with pytest.raises(ProblemError) as raised:
        client.submit_orders([ORDER])
    assert raised.value.maybe_applied


def test_pages_are_fetched_only_as_they_are_read(given):
    pages = {"items": [1], "next": 0}, {"items": [], "next": 7}, {"items": [2], "next": None}
    client, seen = given(*map(ok, pages), prefix="/market/")
    items = client.items("/v1/x", int, day=DAY, role=["a&b", "c"], stated=True, absent=None)
    assert (next(items), len(seen), list(items)) == (1, 1, [2])
    first = "/market/v1/x?day=2026-06-16&role=a%26b&role=c&stated=true"
    assert [each.path for each in seen] == [first, f"{first}&after=0", f"{first}&after=7"]


def test_a_list_that_never_advances_is_an_error(given):
    client, _ = given(ok({"items": [1], "next": 1}))
    with pytest.raises(ApiError, match="same page"):
        list(client.items("/v1/x", int))


def test_new_fields_and_words_pass_in_answers_but_the_models_stay_closed(given):
    result = {"order": to_jsonable_python(ORDER) | {"new": 1}, "status": "parked", "code": "new"}
    answer = {"results": [result], "new": 1}
    trade = dict.fromkeys(("volume_mw", "availability_price", "utilisation_price"), "1")
    trade |= {"trade_id": "t", "constraint_id": "C1", "period_start": NOON.isoformat()}
    trade |= dict.fromkeys(("buyer", "seller", "activity"))
    page = {"items": [{"trade": trade, "status": "novated", "reason": None}], "next": None}
    client, _ = given(ok(answer), ok(page))
    [read] = client.submit_orders([ORDER])
    assert (read.order, read.status, read.code) == (ORDER, "parked", "new")
    assert read.order.side is Side.BID
    assert [each.status for each in client.trades(DAY)] == ["novated"]
    with pytest.raises(ValidationError):
        OrderResults.model_validate(answer)


def test_a_bare_number_stays_exact_and_a_file_stays_bytes(given):
    client, seen = given((200, {}, EXACT.encode()))
    assert client.get("/v1/x", Decimal) == Decimal(EXACT)
    assert client.post("/v1/x", b"a,b", bytes) == EXACT.encode()
    assert seen[1].body == b"a,b"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (problem(400, f"bad header: Bearer {KEY}"), "bad header"),
        ((200, {}, KEY.encode()), "it is not JSON"),
        (ok({"secret": KEY}), "resource_id: Field required"),
    ],
)
def test_no_error_shows_a_key_or_secret(given, answer, words):
    client, seen = given(answer)
    with pytest.raises(ApiError, match=words) as raised:
        client.rotate_webhook_secret("BAT")
    shown = traceback.format_exception(raised.value), vars(raised.value), client, vars(client)
    assert KEY not in repr(shown)
    assert len(seen) == 1


def test_nothing_is_sent_to_another_host(given):
    with answering(lambda _: ok({})) as (elsewhere, leaked):
        client, _ = given((307, {"Location": elsewhere}, b""))
        with pytest.raises(ProblemError, match="redirects are not followed"):
            client.market()
        for path in (elsewhere, elsewhere.removeprefix("http:")):
            with pytest.raises(ValueError, match="path must be"):
                client.get(path, dict)
    assert leaked == []


@pytest.mark.parametrize(
    ("url", "key"),
    [("127.0.0.1", KEY), (f"http://me:{KEY}@127.0.0.1", KEY), ("http://127.0.0.1", f"{KEY}\nx")],
)
def test_a_bad_address_or_key_is_refused_without_being_quoted(url, key):
    with pytest.raises(ValueError, match="must be") as raised:
        Client(url, key)
    assert KEY not in str(raised.value)


async def test_the_services_type_for_a_request_under_way_is_the_one_that_the_client_knows():
    taken = SimpleNamespace(db=SimpleNamespace(fetchval=AsyncMock(return_value=None)))
    with pytest.raises(ConflictError) as raised:
        await _Claim(b"", b"").make(taken)
    answer = problem_for(raised.value)
    assert (answer.status_code, json.loads(answer.body)["type"]) == (409, UNDER_WAY)


def test_a_list_that_is_read_after_closing_fails_at_once(given, waits):
    client, _ = given(ok({"items": [], "next": None}))
    orders = client.orders(DAY)
    client.close()
    with pytest.raises(RuntimeError, match="closed"):
        list(orders)
    assert waits == []
