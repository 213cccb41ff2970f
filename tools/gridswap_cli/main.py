"""The `gridswap` command. Each subcommand imports what it needs, so that the rest start quickly."""

from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridswap.process import exit_status, run_service
from gridswap.runtime.signals import StoppedError, run_until_stopped
from gridswap.tables.options import ReadOptions
from gridswap_cli import deploy as deployment
from gridswap_cli import maintain as maintenance
from gridswap_cli import network, reserve
from gridswap_cli.options import (
    BrokerOption,
    DecimalOption,
    Direction,
    Folder,
    Out,
    StampsOption,
    Timezone,
    column_option,
    roles_of,
)
from gridswap_contracts.metering import ColumnRole
from gridswap_deploy.stack.brokers import Broker
from gridswap_performance_verification.layouts.meter_options import (
    Energy,
    MeterOptions,
    MeterUnit,
    capacity_in_watts,
)

app = typer.Typer(
    help="A day-ahead market for trading curtailment obligations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

app.add_typer(network.app, name="network")
app.add_typer(reserve.app, name="reserve")
app.add_typer(deployment.app, name="deploy")
app.add_typer(maintenance.app, name="maintain")

FileKind = Literal[
    "merit_order",
    "look_ahead",
    "orders",
    "standing_orders",
    "offers",
    "sensitivities",
    "baselines",
    "standing_baselines",
    "observed",
    "engagements",
    "meters",
    "assets",
    "unavailability",
    "receivers",
]


@app.command()
def demo(out: Out = Path("gridswap-demo"), broker: BrokerOption = None) -> None:
    """Play an invented market day through all the services, and write its report."""
    from gridswap_tools import market_day

    market_day.demo(out, broker)


@app.command()
def run(
    folder: Folder,
    out: Out,
    broker: BrokerOption = None,
    timezone: Timezone = None,
    direction: Direction = None,
    decimal: DecimalOption = None,
    stamps: StampsOption = None,
) -> None:
    """Play a scenario through all the services, on a simulated clock, in fresh stores."""
    from gridswap_tools import market_day

    options = MeterOptions(timezone=timezone, direction=direction, decimal=decimal, stamps=stamps)
    market_day.run(folder, out, broker, options)


@app.command()
def clear(
    folder: Folder,
    out: Out,
    timezone: Timezone = None,
    direction: Direction = None,
    decimal: DecimalOption = None,
) -> None:
    """Run only the auction, with no server."""
    from gridswap_tools import market_day

    options = MeterOptions(timezone=timezone, direction=direction, decimal=decimal)
    market_day.clear(folder, out, options)


@app.command()
def read(
    kind: Annotated[FileKind, typer.Argument()],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV or .xlsx file.")],
    timezone: Timezone = None,
    direction: Direction = None,
    resource: Annotated[
        str | None, typer.Option(metavar="ID", help="Whose readings or baselines these are.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that holds the readings.")
    ] = None,
    unit: Annotated[
        MeterUnit | None, typer.Option(case_sensitive=False, help="The unit of the readings.")
    ] = None,
    stamps: StampsOption = None,
    minutes: Annotated[
        int | None,
        typer.Option(min=1, max=30, metavar="N", help="How long a reading with one time lasts."),
    ] = None,
    capacity_w: Annotated[
        int | None,
        typer.Option(
            "--capacity-mw",
            parser=capacity_in_watts,
            metavar="MW",
            help="Flag readings far above this site capacity.",
        ),
    ] = None,
    decimal: DecimalOption = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    energy: Annotated[
        Energy | None, typer.Option(help="Whether figures are for an interval, or running totals.")
    ] = None,
    resource_column: Annotated[list[str] | None, column_option("of resource ids")] = None,
    meter_column: Annotated[list[str] | None, column_option("of MPANs or other meter ids")] = None,
    date_column: Annotated[list[str] | None, column_option("of dates")] = None,
    time_column: Annotated[list[str] | None, column_option("of times")] = None,
    start_column: Annotated[list[str] | None, column_option("of starts")] = None,
    end_column: Annotated[list[str] | None, column_option("of ends")] = None,
    period_column: Annotated[list[str] | None, column_option("of settlement periods")] = None,
    import_column: Annotated[list[str] | None, column_option("of imports")] = None,
    export_column: Annotated[list[str] | None, column_option("of exports")] = None,
    half_hours_column: Annotated[
        list[str] | None, column_option("of a day's first half hour, and again of its last")
    ] = None,
    unit_column: Annotated[list[str] | None, column_option("of units")] = None,
    meaning_column: Annotated[
        list[str] | None, column_option("of quantities, types or directions")
    ] = None,
    quality_column: Annotated[list[str] | None, column_option("of quality flags")] = None,
    received_at_column: Annotated[list[str] | None, column_option("of times of receipt")] = None,
    ignore_column: Annotated[
        list[str] | None, column_option("that says nothing of the readings")
    ] = None,
) -> None:
    """Print a file as it will be understood, in the clean layout."""
    from gridswap_tools import reading

    named = {
        ColumnRole.RESOURCE: resource_column,
        ColumnRole.METER: meter_column,
        ColumnRole.DATE: date_column,
        ColumnRole.TIME: time_column,
        ColumnRole.START: start_column,
        ColumnRole.END: end_column,
        ColumnRole.PERIOD: period_column,
        ColumnRole.IMPORT: import_column,
        ColumnRole.EXPORT: export_column,
        ColumnRole.HALF_HOURS: half_hours_column,
        ColumnRole.UNIT: unit_column,
        ColumnRole.MEANING: meaning_column,
        ColumnRole.QUALITY: quality_column,
        ColumnRole.RECEIVED_AT: received_at_column,
        ColumnRole.IGNORED: ignore_column,
    }
    options = MeterOptions(
        timezone=timezone,
        decimal=decimal,
        sheet=sheet,
        resource=resource,
        direction=direction,
        column=column,
        unit=unit,
        stamps=stamps,
        minutes=minutes,
        capacity_w=capacity_w,
        columns=roles_of(named),
        energy=energy,
    )
    reading.read(kind, file, options)


@app.command()
def study(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder of sites, constraints and profiles.")
    ],
    out: Out,
    example: Annotated[
        bool, typer.Option("--example", help="First write a small invented study to DIR.")
    ] = False,
    skip_gaps: Annotated[
        bool, typer.Option("--skip-gaps", help="Leave out the half hours that a profile lacks.")
    ] = False,
    half_hours: Annotated[
        bool, typer.Option("--half-hours", help="Also write half_hours.csv.")
    ] = False,
    designs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help="Only these, comma-separated, such as lifo,trading_B2_D,price_ranked.",
        ),
    ] = None,
    timezone: Timezone = None,
    decimal: DecimalOption = None,
) -> None:
    """Compare market designs on the same network, over up to a year."""
    from gridswap_tools.study.command import run_study

    options = ReadOptions(timezone=timezone, decimal=decimal)
    run_study(
        folder,
        out,
        options,
        example=example,
        skip_gaps=skip_gaps,
        half_hours=half_hours,
        designs=designs or (),
    )


@app.command()
def up(
    data: Annotated[
        Path, typer.Option(metavar="DIR", help="Where everything is kept between runs.")
    ] = Path("gridswap-data"),
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, metavar="N", help="The portal's port; 0 takes a free one."),
    ] = 8000,
    broker: Annotated[
        Broker | None,
        typer.Option(help="By default, the one that the data folder last used."),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Fill a new simulation with an invented market.")
    ] = False,
    simulation: Annotated[
        bool, typer.Option("--simulation", help="Run on a clock that the market operator moves.")
    ] = False,
    unlock: Annotated[
        str | None,
        typer.Option(
            metavar="EMAIL", help="Remove this user's second factor, and print a reset link."
        ),
    ] = None,
) -> None:
    """Run the whole live platform on this machine."""
    with suppress(StoppedError, KeyboardInterrupt):
        from gridswap_deploy.live.up import up

        run_until_stopped(up(data, port, broker, simulation=simulation, demo=demo, unlock=unlock))


@app.command()
def serve(
    service: Annotated[str, typer.Argument(help="A service's name, or 'all'.")],
    broker: Annotated[
        Broker, typer.Option(help="'embedded' needs the service 'all'.")
    ] = Broker.RABBITMQ,
    link: Annotated[
        bool,
        typer.Option(
            envvar="GRIDSWAP_PRINT_LINK",
            help="The registry prints a new link for the first market operator.",
        ),
    ] = True,
) -> None:
    """Run a service, configured by GRIDSWAP_* variables."""
    from gridswap_deploy import serving

    run_service(serving.serve(service, broker, link=link))


@app.command()
def keys() -> None:
    """Print fresh keys as environment variables, for services that you start by hand."""
    from gridswap_deploy.secrets.keys import as_variables, new_keys

    print(as_variables(new_keys()), end="")


@app.command()
def token(
    role: Annotated[Literal["participant", "operator", "dno"], typer.Argument()],
    organisation: Annotated[str, typer.Argument(help="The id of the caller's organisation.")],
    private_key: Annotated[
        str,
        typer.Option(
            envvar="GRIDSWAP_TOKEN_PRIVATE_KEY", metavar="KEY", help="The key to sign with."
        ),
    ],
    minutes: Annotated[
        int, typer.Option(min=1, max=24 * 60, metavar="N", help="How long the token lasts.")
    ] = 60,
    organisation_role: Annotated[
        Literal["administrator", "trader", "viewer"],
        typer.Option(help="The caller's role within its organisation."),
    ] = "administrator",
) -> None:
    """Print a signed token for the services' HTTP routes."""
    from gridswap.tokens import Caller, issue_token
    from gridswap_contracts.vocabulary import CallerRole, OrganisationRole

    within = OrganisationRole(organisation_role)
    caller = Caller(organisation, CallerRole(role), organisation, organisation_role=within)
    print(issue_token(private_key, caller, timedelta(minutes=minutes)))


def main() -> None:
    with exit_status():
        app(prog_name="gridswap")
