"""The exact bytes and headers of a webhook request."""

import base64
import hmac

from gridswap.market.rulebook import Rulebook
from gridswap.market.units import WATTS_PER_MW
from gridswap_contracts.values import Instruction
from gridswap_contracts.webhook import Configure, DispatchData, DispatchInstruction

CONFIGURE_BODY = Configure().model_dump_json().encode()


def instruction_body(
    instruction: Instruction, asset_name: str, provider_name: str, rulebook: Rulebook
) -> bytes:
    data = DispatchData(
        dispatch_instruction_id=instruction.instruction_id,
        market_name=rulebook.market_name,
        provider_name=provider_name,
        market_operator_organisation_name=rulebook.operator_name,
        asset_name=asset_name,
        instructed_time=instruction.time,
        # Whole watts have at most 13 digits, so the float prints as exactly that decimal.
        instructed_volume_mw=instruction.volume_w / WATTS_PER_MW,
        activity=instruction.activity,
        max_stop_time=instruction.max_stop_time,
    )
    return DispatchInstruction(data=data).model_dump_json().encode()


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
