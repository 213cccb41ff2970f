"""The subcommands of `gridswap network`."""

from pathlib import Path
from typing import Annotated

import typer

from gridswap.tables.options import ReadOptions
from gridswap_cli.options import DecimalOption, Timezone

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
