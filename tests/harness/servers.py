"""Chooses the PostgreSQL and the RabbitMQ that the tests share."""

import os
from contextlib import asynccontextmanager, nullcontext

from gridswap_deploy.stack.brokers import installed_rabbitmq
from gridswap_deploy.stack.postgres import private_postgres
from gridswap_deploy.stack.rabbitmq import private_rabbitmq

POSTGRES_IMAGE = "postgres:16.10-bookworm"
RABBITMQ_IMAGE = "rabbitmq:4.1.4"


def postgres():
    """Returns a context that yields the server's URL."""
    if _in_containers():
        return postgres_container()
    given = os.environ.get("GRIDSWAP_POSTGRES_URL")
    return nullcontext(given) if given else private_postgres()


def rabbitmq():
    """Returns a context that yields the broker's URL."""
    if _in_containers():
        return rabbitmq_container()
    if given := os.environ.get("GRIDSWAP_AMQP_URL"):
        return nullcontext(given)
    return private_rabbitmq() if installed_rabbitmq() else rabbitmq_container()


def _in_containers():
    setting = os.environ.get("GRIDSWAP_TEST_CONTAINERS") or "0"
    if setting not in ("0", "1"):
        raise ValueError(f"GRIDSWAP_TEST_CONTAINERS must be 0 or 1, not {setting!r}")
    return setting == "1"


@asynccontextmanager
async def postgres_container():
    from testcontainers.community.postgres import PostgresContainer

    container = PostgresContainer(POSTGRES_IMAGE, username="postgres", dbname="postgres")
    # The private server has the same settings.
    with container.with_command("postgres -c fsync=off -c max_connections=200") as server:
        yield server.get_connection_url(driver=None)


@asynccontextmanager
async def rabbitmq_container():
    from testcontainers.community.rabbitmq import RabbitMqContainer

    with RabbitMqContainer(RABBITMQ_IMAGE) as node:
        address = f"{node.get_container_host_ip()}:{node.get_exposed_port(node.port)}"
        yield f"amqp://{node.username}:{node.password}@{address}/"
