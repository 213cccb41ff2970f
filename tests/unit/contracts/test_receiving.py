"""Webhooks that dispatch signs pass the check, and altered or old ones do not."""

import json
import time
from decimal import Decimal

import pytest

from gridswap.webhooks.signing import CONFIGURE_BODY, signed_headers
from gridswap_contracts.errors import WebhookError
from gridswap_contracts.receiving import OtherEvent, verify_webhook
from gridswap_contracts.webhook import Configure
from tests.harness.market import TURN_DOWN, at

SECRET = "an invented secret"
DATA = {
    "dispatchInstructionId": "i",
    "assetName": "Ynys Môn",
    "instructedTime": "2026-06-16T12:00:00Z",
    "instructedVolumeMW": 1.1,
    "activity": TURN_DOWN,
    "maxStopTime": "2026-06-16T12:30:00Z",
    "new": 1,
}
BODY = json.dumps({"event": "DispatchInstruction", "data": DATA}).encode()
TIMED = "webhook-id", "webhook-timestamp", "webhook-signature"


def signed(body=BODY, secret=SECRET, age=0, without=()):
    headers = signed_headers(body, secret, "i", "c", int(time.time()) - age)
    return {name: value for name, value in headers.items() if name not in without}


@pytest.mark.parametrize("without", [(), ("X-Signature",)])
def test_a_signed_instruction_is_read_exactly(without):
    headers = signed(age=200, without=without)
    headers["webhook-signature"] = f"v2,other v1,old {headers['webhook-signature']}"
    told = verify_webhook(BODY, {k.upper(): v for k, v in headers.items()}, f"{SECRET}\n")
    assert (told.volume_mw, told.max_stop_time) == (Decimal("1.1"), at(30))
    assert told.activity is TURN_DOWN


@pytest.mark.parametrize(
    ("how", "changes", "words"),
    [
        ({"secret": "another"}, {}, "X-Signature does not match"),
        ({"body": BODY + b" ", "without": ["X-Signature"]}, {}, "webhook-signature does not"),
        ({"age": 301}, {}, "over 300 s"),
        ({"age": -400}, {}, "over 300 s"),
        ({"without": TIMED}, {}, "webhook-id is missing"),
        ({}, {"webhook-id": "j"}, "webhook-signature does not match"),
        ({}, {"webhook-timestamp": "1"}, "webhook-signature does not match"),
        ({}, {"webhook-timestamp": "²"}, "not a number"),
        ({}, {"webhook-signature": ""}, "webhook-signature does not match"),
        ({}, {"X-Signature": "é\udc80"}, "X-Signature does not match"),
    ],
)
def test_an_altered_or_old_request_is_refused(how, changes, words):
    with pytest.raises(WebhookError, match=words):
        verify_webhook(BODY, signed(**how) | changes, SECRET)


def test_without_a_window_one_signature_is_enough_but_none_is_not():
    assert verify_webhook(BODY, signed(without=TIMED), SECRET, max_age_seconds=None).volume_mw
    with pytest.raises(WebhookError, match="missing"):
        verify_webhook(BODY, {}, SECRET, max_age_seconds=None)


def test_with_no_secret_only_configure_passes():
    assert verify_webhook(CONFIGURE_BODY, {}, "") == Configure()
    with pytest.raises(WebhookError, match="no secret"):
        verify_webhook(BODY, signed(secret=""), "")


def test_a_new_kind_of_event_passes_but_a_broken_instruction_does_not():
    new, broken = b'{"event": "New", "data": [0.1]}', BODY.replace(b"1.1", b"NaN")
    assert verify_webhook(new, signed(new), SECRET) == OtherEvent(
        event="New", data=[Decimal("0.1")]
    )
    with pytest.raises(WebhookError, match=r"data\.instructedVolumeMW"):
        verify_webhook(broken, signed(broken), SECRET)
