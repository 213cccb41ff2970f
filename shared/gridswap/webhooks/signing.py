"""A webhook's secret, and the headers that sign a request with it."""

import base64
import hmac
import secrets
import string

from gridswap_contracts.webhook import Configure

ACKNOWLEDGED = 200
UNREADABLE_SECRET = "none of the service's keys decrypts the webhook's secret"
CONFIGURE_BODY = Configure().model_dump_json().encode()
SECRET_LENGTH = 26


def new_secret() -> str:
    alphabet = string.ascii_letters + string.digits
    return "".join(secrets.choice(alphabet) for _ in range(SECRET_LENGTH))


def signed_headers(
    body: bytes, secret: str, event_id: str, correlation_id: str, unix_time: int
) -> dict[str, str]:
    """Returns ElectronConnect's two headers and Standard Webhooks' three, signed with one key."""
    standard = _signature(secret, f"{event_id}.{unix_time}.".encode() + body)
    return {
        "Content-Type": "application/json",
        "X-Signature": _signature(secret, body),
        "X-Correlation-ID": correlation_id,
        "webhook-id": event_id,
        "webhook-timestamp": str(unix_time),
        "webhook-signature": f"v1,{standard}",
    }


def _signature(secret: str, content: bytes) -> str:
    return base64.b64encode(hmac.digest(secret.encode(), content, "sha256")).decode()
