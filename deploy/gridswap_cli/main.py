"""The `gridswap` command. Each subcommand imports what it needs, so that the rest start quickly."""

import sys
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridswap.errors import RefusedError
from gridswap_cli.brokers import Broker
from gridswap_cli.failures import FailedError
from gridswap_cli.signals import StoppedError, run_until_stopped

app = typer.Typer(
    help="A day-ahead market for trading curtailment obligations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A scenario folder.")]
Out = Annotated[Path, typer.Option("--out", metavar="OUT", help="The folder for the results.")]
BrokerOption = Annotated[
    Broker | None, typer.Option(help="By default, RabbitMQ where it can be had, else embedded.")
]


@app.command()
def demo(out: Out = Path("gridswap-demo"), broker: BrokerOption = None) -> None:
    """Play an invented market day through all the services, and write its report."""
    from gridswap_cli import market_day

    market_day.demo(out, broker)


@app.command()
def run(folder: Folder, out: Out, broker: BrokerOption = None) -> None:
    """Play a scenario through all the services, on a simulated clock, in fresh stores."""
    from gridswap_cli import market_day

    market_day.run(folder, out, broker)


@app.command()
def clear(folder: Folder, out: Out) -> None:
    """Run only the auction, with no server."""
    from gridswap_cli import market_day

    market_day.clear(folder, out)


@app.command()
def serve(
    service: Annotated[str, typer.Argument(help="A service's name, or 'all'.")],
    broker: Annotated[Broker, typer.Option(help="'embedded' needs 'all'.")] = Broker.RABBITMQ,
) -> None:
    """Run a service, configured by GRIDSWAP_* variables, until it is told to stop."""
    from gridswap_cli import serving

    with suppress(StoppedError):
        run_until_stopped(serving.serve(service, broker))


@app.command()
def keys() -> None:
    """Print fresh keys for a deployment, as environment variables."""
    from gridswap_cli.keys import new_keys

    for name, key in new_keys().items():
        print(f"GRIDSWAP_{name.upper()}={key}")


@app.command()
def token(
    role: Annotated[Literal["participant", "operator", "dno"], typer.Argument()],
    organisation: Annotated[str, typer.Argument(help="The id of the caller's organisation.")],
    private_key: Annotated[str, typer.Option(envvar="GRIDSWAP_TOKEN_PRIVATE_KEY")],
    minutes: Annotated[int, typer.Option(min=1, max=24 * 60)] = 60,
) -> None:
    """Print a signed token for the services' HTTP routes."""
    from gridswap.tokens import Caller, CallerRole, issue_token

    caller = Caller(organisation, CallerRole(role), organisation)
    print(issue_token(private_key, caller, timedelta(minutes=minutes)))


def main() -> None:
    try:
        app(prog_name="gridswap")
    except RefusedError as error:
        _exit(2, str(error))
    except FailedError as error:
        _exit(1, str(error))
    except OSError as error:
        _exit(1, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except StoppedError as stop:
        _exit(128 + stop.signal_number, f"stopped by {stop}")


def _exit(status: int, message: str) -> None:
    print(f"gridswap: {message}", file=sys.stderr)
    sys.exit(status)
