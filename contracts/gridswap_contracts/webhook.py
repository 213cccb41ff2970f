"""The bodies that a participant's webhook receives. They match ElectronConnect's on the wire."""

from typing import Literal

from pydantic import ConfigDict, Field
from pydantic.alias_generators import to_camel

from gridswap_contracts.fields import Time
from gridswap_contracts.message import Model
from gridswap_contracts.vocabulary import Activity


class Configure(Model):
    """Sent once, to test a URL before it is saved."""

    event: Literal["Configure"] = "Configure"


class DispatchData(Model):
    model_config = ConfigDict(
        alias_generator=to_camel, validate_by_name=True, serialize_by_alias=True
    )

    dispatch_instruction_id: str
    market_name: str
    provider_name: str
    market_operator_organisation_name: str
    asset_name: str
    instructed_time: Time
    instructed_volume_mw: float = Field(alias="instructedVolumeMW")
    """The whole change wanted from the baseline. 0 means stop."""
    activity: Activity
    max_stop_time: Time
    """When the asset stops by itself, unless a newer instruction comes first."""
    resource_id: str | None = None
    """The asset's reference. Only an organisation's webhook is sent it."""


class DispatchInstruction(Model):
    """Tells an asset to start, change or stop. It replaces every earlier instruction."""

    event: Literal["DispatchInstruction"] = "DispatchInstruction"
    data: DispatchData
