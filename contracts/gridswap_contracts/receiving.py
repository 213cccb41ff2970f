"""Checks the signatures of a webhook request, and reads its body."""

import base64
import hmac
import re
import time
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any, Generic, Protocol, TypeVar, get_args

from pydantic import Field

from gridswap_contracts._parsing import parse
from gridswap_contracts.errors import WebhookError
from gridswap_contracts.event_webhooks import MarketEvent
from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import Activity
from gridswap_contracts.webhook import Configure

_CONFIGURE = re.compile(rb'\s*\{\s*"event"\s*:\s*"Configure"\s*\}\s*')


class ReceivedInstruction(Model):
    """An asset must start, change or stop. This replaces every earlier instruction."""

    instruction_id: str = Field(validation_alias="dispatchInstructionId")
    asset_name: str = Field(validation_alias="assetName")
    instructed_time: datetime = Field(validation_alias="instructedTime")
    activity: Activity
    volume_mw: Decimal = Field(validation_alias="instructedVolumeMW")
    """The whole change wanted from the baseline. 0 means stop."""
    max_stop_time: datetime = Field(validation_alias="maxStopTime")
    resource_id: str | None = Field(None, validation_alias="resourceId")
    """The asset's reference, if the webhook is an organisation's."""


class OtherEvent(Model):
    """This release does not know this kind of event. Answer 200 to it."""

    event: str
    data: Any = None


_KNOWN = {"DispatchInstruction": ReceivedInstruction} | {
    kind.__name__: kind for kind in get_args(MarketEvent)
}
_Data = TypeVar("_Data")


class _Body(Model, Generic[_Data]):
    data: _Data


class _Headers(Protocol):
    def items(self) -> Iterable[tuple[str, str]]: ...


def verify_webhook(
    body: bytes, headers: _Headers, secret: str, *, max_age_seconds: float | None = 300
) -> ReceivedInstruction | Configure | MarketEvent | OtherEvent:
    """Returns the event in the exact bytes of a request's body, or raises `WebhookError`.

    Every signature that is present must be right. `X-Signature` covers no time, so it is enough
    alone only if `max_age_seconds` is None, which lets a recorded request be replayed. A bare
    `Configure` needs no signature: it comes before you have the secret, and asks for nothing.
    """
    if _CONFIGURE.fullmatch(body):
        return Configure()
    if not (secret := secret.strip()):
        raise WebhookError("there is no secret to check the signature with")
    given = {name.lower(): value for name, value in headers.items()}
    plain = given.get("x-signature")
    if plain is not None and not _matches(plain, secret, body):
        raise WebhookError("X-Signature does not match the body and the secret")
    if plain is None or max_age_seconds is not None or "webhook-signature" in given:
        _check_timed_signature(body, given, secret, max_age_seconds)
    try:
        read = parse(body, OtherEvent)
        if read.event not in _KNOWN:
            return read
        body_of: Any = _Body
        event: ReceivedInstruction | MarketEvent = parse(body, body_of[_KNOWN[read.event]]).data
        return event
    except ValueError as error:
        raise WebhookError(f"the body is signed, but cannot be read: {error}") from None


def _check_timed_signature(
    body: bytes, headers: dict[str, str], secret: str, max_age_seconds: float | None
) -> None:
    for name in ("webhook-id", "webhook-timestamp", "webhook-signature"):
        if name not in headers:
            raise WebhookError(f"the header {name} is missing")
    if not re.fullmatch(r"[0-9]{1,12}", sent_at := headers["webhook-timestamp"]):
        raise WebhookError("webhook-timestamp is not a number of seconds")
    content = f"{headers['webhook-id']}.{sent_at}.".encode(errors="replace") + body
    offered = [each[3:] for each in headers["webhook-signature"].split() if each.startswith("v1,")]
    if not any(_matches(each, secret, content) for each in offered):
        raise WebhookError("webhook-signature does not match the request and the secret")
    if max_age_seconds is not None and abs(time.time() - int(sent_at)) > max_age_seconds:
        raise WebhookError(f"webhook-timestamp is over {max_age_seconds} s from this clock's time")


def _matches(signature: str, secret: str, content: bytes) -> bool:
    expected = base64.b64encode(hmac.digest(secret.encode(), content, "sha256"))
    return hmac.compare_digest(expected, signature.encode(errors="replace"))
