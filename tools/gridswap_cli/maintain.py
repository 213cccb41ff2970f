"""The subcommands. Each takes its servers and keys from the environment, as a service does."""

from typing import Annotated

import typer

from gridswap.errors import RefusedError
from gridswap.failures import FailedError
from gridswap.runtime.signals import run_until_stopped

app = typer.Typer(help="Look after a running deployment.", no_args_is_help=True)


@app.command()
def first_operator() -> None:
    """Print a one-time link for the first market operator. Run it as the registry."""
    from gridswap_contracts.topics import REGISTRY
    from gridswap_deploy.maintenance.servers import store_of
    from gridswap_deploy.settings import PlatformSettings
    from gridswap_registry.actions.first_operator import first_operator_link

    async def run(settings: PlatformSettings) -> None:
        async with store_of(REGISTRY, settings) as store:
            link = await first_operator_link(store, settings)
        if link is None:
            raise RefusedError("the market already has an operator, who can invite others")
        print(f"To become the first market operator, open {link}")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def unlock(
    email: Annotated[str, typer.Argument(help="The user's email address.")],
    second_factor: Annotated[
        bool, typer.Option("--second-factor", help="Also remove the user's second factor.")
    ] = False,
) -> None:
    """Print a link that resets a password, as for a locked-out operator. Run it as the registry."""
    from gridswap_contracts.topics import REGISTRY
    from gridswap_deploy.maintenance.servers import store_of
    from gridswap_deploy.settings import PlatformSettings
    from gridswap_registry.actions import recovery

    async def run(settings: PlatformSettings) -> None:
        async with store_of(REGISTRY, settings) as store:
            link = await recovery.unlock(store, settings, email, second_factor=second_factor)
        print(f"To choose a new password within the hour, open {link}")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def reencrypt() -> None:
    """Put every stored webhook under the first of GRIDSWAP_SECRET_KEYS. Run it as dispatch."""
    from gridswap.vault import Vault
    from gridswap_contracts.topics import DISPATCH
    from gridswap_deploy.maintenance.servers import store_of
    from gridswap_deploy.settings import PlatformSettings
    from gridswap_dispatch.store.webhooks import encrypt_again

    async def run(settings: PlatformSettings) -> None:
        vault = Vault(settings.secret_keys)
        async with store_of(DISPATCH, settings) as store, store.write() as work:
            count, unreadable = await encrypt_again(work, vault)
        print(f"Webhooks now under the first key: {count}")
        if unreadable:
            raise FailedError(f"none of the keys decrypts the webhook of {', '.join(unreadable)}")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def reencrypt_registry() -> None:
    """Put the registry's stored secrets under the first of its keys. Run it as the registry."""
    from gridswap.vault import Vault
    from gridswap_contracts.topics import REGISTRY
    from gridswap_deploy.maintenance.servers import store_of
    from gridswap_deploy.settings import PlatformSettings
    from gridswap_registry.encryption import SETTING
    from gridswap_registry.store.encrypted import encrypt_again

    async def run(settings: PlatformSettings) -> None:
        vault = Vault(settings.registry_secret_keys, SETTING)
        async with store_of(REGISTRY, settings) as store, store.write() as work:
            count, unreadable = await encrypt_again(work.db, vault)
        print(f"Secrets now under the first key: {count}")
        if unreadable:
            raise FailedError(f"none of the keys decrypts {', '.join(unreadable)}")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def recover() -> None:
    """Make restored databases safe to start on. Stop every service first."""
    from gridswap_deploy.maintenance import recovery
    from gridswap_deploy.settings import PlatformSettings

    async def run(settings: PlatformSettings) -> None:
        discarded, resent = await recovery.recover(settings)
        print(f"Events discarded from the queues: {discarded}\nEvents to be sent again: {resent}")
        print("Automatic dispatch is off. Switch it on once the ANM has sent fresh observations.")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def resend() -> None:
    """Send again the events that never arrived, after the broker has lost its queues."""
    from gridswap_deploy.maintenance import recovery
    from gridswap_deploy.settings import PlatformSettings

    async def run(settings: PlatformSettings) -> None:
        print(f"Events to be sent again: {await recovery.resend(settings)}")

    run_until_stopped(run(PlatformSettings.from_environment()))


@app.command()
def dead_letters(
    replay: Annotated[
        bool, typer.Option("--replay", help="Publish the dead letters again.")
    ] = False,
    only: Annotated[
        str | None, typer.Option(metavar="ID", help="Only the dead letter with this id.")
    ] = None,
) -> None:
    """List the messages that the broker gave up on, as JSON lines."""
    from pydantic_core import to_json

    from gridswap_deploy.maintenance.dead_letters import dead_letters
    from gridswap_deploy.settings import PlatformSettings

    async def run(settings: PlatformSettings) -> None:
        async for letter in dead_letters(settings, replay=replay, only=only):
            print(to_json(letter).decode())

    run_until_stopped(run(PlatformSettings.from_environment()))
