"""The exact bytes of an instruction's webhook request."""

from gridswap.market.rulebook import Rulebook
from gridswap.market.units import WATTS_PER_MW
from gridswap_contracts.values import Instruction
from gridswap_contracts.webhook import DispatchData, DispatchInstruction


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
    return DispatchInstruction(data=data).model_dump_json(exclude_none=True).encode()


def naming_asset(body: bytes, resource_id: str) -> bytes:
    """Returns an instruction's body as an organisation's webhook gets it.

    An asset's own webhook gets the body as it is, because its receiver may refuse other fields.
    """
    data = DispatchInstruction.model_validate_json(body).data
    named = data.model_copy(update={"resource_id": resource_id})
    return DispatchInstruction(data=named).model_dump_json().encode()
