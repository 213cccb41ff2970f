"""The subcommands of `gridswap reserve`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from gridswap.tables.options import ReadOptions
from gridswap_cli.options import DecimalOption, Out

app = typer.Typer(help="The response and reserve auction, on NESO's files.", no_args_is_help=True)

OrderBook = Annotated[
    Path, typer.Argument(metavar="DIR", help="A folder with sell_orders.csv and buy_orders.csv.")
]
ProfileOption = Annotated[
    str, typer.Option(metavar="today|2024|FILE", help="The auction's products, windows and limits.")
]


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise typer.BadParameter(f"{number} is not a finite number.")
    return number


@app.command("clear")
def reserve_clear(
    folder: OrderBook,
    out: Out,
    time_limit: Annotated[
        float,
        typer.Option(
            min=0, callback=_finite, metavar="S", help="The most seconds to spend on the search."
        ),
    ] = 120,
    gap: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            callback=_finite,
            metavar="G",
            help="Stop within this share of the best welfare. 0 proves the optimum.",
        ),
    ] = 0.0001,
    profile: ProfileOption = "today",
    decimal: DecimalOption = None,
) -> None:
    """Clear an order book, and write the results and a report."""
    from gridswap_tools.reserve.clear import clear_folder

    clear_folder(folder, out, profile, ReadOptions(decimal=decimal), gap, time_limit)


@app.command("check")
def reserve_check(
    folder: OrderBook, profile: ProfileOption = "today", decimal: DecimalOption = None
) -> None:
    """Check a result against the auction's rules, whoever cleared it."""
    from gridswap_tools.reserve.check import check_folder

    check_folder(folder, profile, ReadOptions(decimal=decimal))
