"""The arguments and options that several subcommands take."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from gridswap.errors import RefusedError
from gridswap.tables.faults import shown
from gridswap.tables.options import DecimalMark, zone_named
from gridswap_contracts.metering import ColumnRole
from gridswap_deploy.stack.brokers import Broker
from gridswap_performance_verification.layouts.meter_options import Flow, Stamps

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A scenario folder.")]
Out = Annotated[Path, typer.Option("--out", metavar="OUT", help="The folder for the results.")]
BrokerOption = Annotated[
    Broker | None, typer.Option(help="By default, RabbitMQ if available, else embedded.")
]
Timezone = Annotated[
    ZoneInfo | None,
    typer.Option(
        parser=zone_named,
        metavar="ZONE",
        help="The zone of a participant's times that have no offset: UTC, Europe/London...",
    ),
]
Direction = Annotated[
    Flow | None,
    typer.Option(case_sensitive=False, help="Which way meter energy flowed, if not stated."),
]
DecimalOption = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark of a file that does not show its own.")
]
StampsOption = Annotated[
    Stamps | None, typer.Option(help="Which end of a meter reading a lone timestamp marks.")
]


def column_option(holds: str) -> object:
    return typer.Option(metavar="COLUMN", help=f"The title or number of the column {holds}.")


def roles_of(named: Mapping[ColumnRole, list[str] | None]) -> dict[str | int, ColumnRole]:
    roles: dict[str | int, ColumnRole] = {}
    for role, names in named.items():
        for name in names or ():
            if roles.setdefault(name, role) != role:
                raise RefusedError(f"{shown(name)} is named both as {roles[name]} and as {role}")
    return roles
