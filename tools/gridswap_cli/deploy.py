"""The subcommands. Each changes only files: the manual says how to roll them out."""

from pathlib import Path
from typing import Annotated, Literal

import typer

app = typer.Typer(
    help="Make and rotate a deployment's secrets, users and certificates.", no_args_is_help=True
)

Secrets = Annotated[Path, typer.Argument(metavar="DIR", help="The deployment's folder of secrets.")]
AT = "HOST:PORT"


@app.command()
def prepare(
    secrets: Secrets,
    broker: Annotated[
        str | None, typer.Option(metavar=AT, help="Where the services reach RabbitMQ.")
    ] = None,
    outside_broker: Annotated[
        str | None, typer.Option(metavar=AT, help="Where the ANM and metering reach RabbitMQ.")
    ] = None,
    database: Annotated[
        str | None, typer.Option(metavar=AT, help="Where the services reach PostgreSQL.")
    ] = None,
    ca: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Who signed the servers' certificates, if you have any."),
    ] = None,
    namespace: Annotated[
        str | None, typer.Option(metavar="NAME", help="The prefix of every name on the servers.")
    ] = None,
) -> None:
    """Write the secrets, the broker's definitions and the roles. Existing secrets are kept."""
    from gridswap_deploy.secrets import folder

    places = {
        "broker": broker,
        "outside_broker": outside_broker,
        "database": database,
        "namespace": namespace,
    }
    _tell(secrets, folder.prepare(secrets, {k: v for k, v in places.items() if v is not None}, ca))


@app.command()
def rotate_key(
    secrets: Secrets,
    kind: Annotated[Literal["token", "webhook", "registry"], typer.Argument()],
    step: Annotated[Literal["add", "use", "drop"], typer.Argument()],
) -> None:
    """Take one step in changing a key. Roll each step out before you take the next."""
    from gridswap_deploy.secrets import folder
    from gridswap_deploy.secrets.state import new_key

    state = folder.read_state(secrets)
    state.fill_gaps()
    state.keys[kind].take(step, new_key(kind))
    _tell(secrets, folder.save(secrets, state))


@app.command()
def rotate_password(
    secrets: Secrets,
    user: Annotated[str, typer.Argument(help="A service, anm, metering or maintenance.")],
) -> None:
    """Give one user new passwords for the broker and the database."""
    from gridswap_deploy.secrets import folder

    state = folder.read_state(secrets)
    state.change_passwords(user)
    _tell(secrets, folder.save(secrets, state))


def _tell(secrets: Path, changed: list[str]) -> None:
    print("\n".join(f"Wrote {secrets / name}" for name in changed) or "Nothing changed.")
