"""The subcommands of `gridswap network`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from gridswap.tables.options import ReadOptions
from gridswap_cli.options import BrokerOption, DecimalOption, Out, Timezone
from gridswap_cli.shares import share

app = typer.Typer(help="Test a market on a network model, by AC load flow.", no_args_is_help=True)


@app.command("import")
def network_import(
    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="pandapower JSON or Excel, a CGMES archive, a MATPOWER case, simbench:CODE, "
            "or 'example' for a small invented network.",
        ),
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study folder to write.")],
    profiles: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Shares of capacity for each half hour. By default, the model's or invented ones.",
        ),
    ] = None,
    timezone: Timezone = None,
    decimal: DecimalOption = None,
) -> None:
    """Find a model's overloads and sensitivity factors, and write a study folder."""
    from gridswap_tools.network.extra import require_extra

    require_extra()
    from gridswap_tools.network.importing.command import run_import

    run_import(model, folder, profiles, ReadOptions(timezone=timezone, decimal=decimal))


@app.command()
def play(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that `network import` wrote.")
    ],
    out: Out,
    day: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="D", help="As YYYY-MM-DD. By default, the worst day."
        ),
    ] = None,
    broker: BrokerOption = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Draws the forecast's errors, and who fails.")
    ] = 1,
    forecast_error: Annotated[
        float,
        typer.Option(
            parser=share,
            metavar="P",
            help="The standard deviation of the forecast of each site's power, as 0.1 or 10%.",
        ),
    ] = 0.1,
    failing_sellers: Annotated[
        float,
        typer.Option(
            parser=share, metavar="P", help="The share of sellers that fail, as 0.2 or 20%."
        ),
    ] = 0,
    no_safeguards: Annotated[
        bool, typer.Option("--no-safeguards", help="Show what goes wrong without them.")
    ] = False,
    timezone: Timezone = None,
    decimal: DecimalOption = None,
) -> None:
    """Play a day through the services, with an AC load flow each minute."""
    from gridswap_tools.network.extra import require_extra

    require_extra()
    from gridswap_tools.network.play.command import run_play
    from gridswap_tools.network.play.day import PlayOptions

    run_play(
        folder,
        out,
        PlayOptions(seed, forecast_error, failing_sellers),
        ReadOptions(timezone=timezone, decimal=decimal),
        day=day.date() if day else None,
        broker=broker,
        safeguards=not no_safeguards,
    )
