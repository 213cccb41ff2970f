"""Private servers that write to disk, and services in processes of their own, as deployed."""

import secrets
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from gridswap.runtime import database
from gridswap.runtime.rabbit import RabbitTransport
from gridswap.runtime.rabbit_layout import temporary_layout
from gridswap.runtime.settings import PREFIX
from gridswap.tokens import Caller, issue_token
from gridswap_contracts.topics import SERVICES, WITH_ROUTES
from gridswap_contracts.vocabulary import CallerRole
from gridswap_deploy.secrets.keys import new_keys
from gridswap_deploy.stack.deployment import OBSERVER_QUEUE, Deployment
from gridswap_deploy.stack.folders import scratch_folder
from gridswap_deploy.stack.postgres import kept_postgres
from gridswap_deploy.stack.processes import LOOPBACK, start_together
from gridswap_deploy.stack.rabbitmq import private_rabbitmq
from gridswap_deploy.stack.supervisor import Supervisor

KEYS = new_keys()


@dataclass(frozen=True)
class Servers:
    postgres_url: str
    amqp_url: str
    folder: Path
    """For inputs and logs. It is removed afterwards."""

    async def database_url(self, namespace, service):
        name = database.database_name(namespace, service)
        return await database.ensure_database(self.postgres_url, name)


def tell(words):
    print(words, file=sys.stderr, flush=True)


def _operator_token():
    caller = Caller("benchmark", CallerRole.OPERATOR, "operator")
    return issue_token(KEYS["token_private_key"], caller, timedelta(hours=6))


def new_namespace():
    return f"gridswap_bench_{secrets.token_hex(4)}"


@asynccontextmanager
async def servers():
    async with AsyncExitStack() as stack:
        data, folder = (stack.enter_context(scratch_folder(name)) for name in ("pg-data", "bench"))
        starting = {
            "postgres_url": kept_postgres(data, data / "log", tell),
            "amqp_url": private_rabbitmq(),
        }
        yield Servers(**await start_together(stack, starting), folder=folder)


@asynccontextmanager
async def deployed(servers, namespace, names=SERVICES, market_toml="", **settings):
    """Yields a `Deployment`. The clock is simulated unless `settings` say otherwise."""
    logs = servers.folder / namespace
    logs.mkdir()
    (logs / "market.toml").write_text(market_toml)
    values = KEYS | {
        "postgres_url": servers.postgres_url,
        "amqp_url": servers.amqp_url,
        "namespace": namespace,
        "clock": "simulated",
        "market_file": logs / "market.toml",
        "webhook_allowed_networks": LOOPBACK,
    }
    environment = {f"{PREFIX}{k.upper()}": str(v) for k, v in (values | settings).items()}
    supervisor = Supervisor(dict.fromkeys(names, environment), logs, tell)
    try:
        async with (
            temporary_layout(servers.amqp_url, namespace, [OBSERVER_QUEUE]),
            RabbitTransport.connect(servers.amqp_url, namespace) as transport,
            supervisor.running(),
        ):
            yield Deployment(transport, supervisor.urls, _operator_token())
    finally:
        for name in WITH_ROUTES:
            await database.drop_database(
                servers.postgres_url, database.database_name(namespace, name)
            )
