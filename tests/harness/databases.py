"""A test's databases. Each is a new copy of one that was migrated once, which halves the work."""

import secrets
from contextlib import asynccontextmanager

from gridswap.runtime import database
from gridswap.runtime.migrate import RUNTIME_SCHEMA, migrate
from gridswap_deploy.serving import load_service

_templates = {}
"""The namespace that holds them, by the server's URL."""


def new_namespace():
    return f"gridswap_test_{secrets.token_hex(6)}"


@asynccontextmanager
async def own_namespace(postgres_url, name=None):
    """Drops every database in it at the end."""
    name = name or new_namespace()
    try:
        yield name
    finally:
        async with database.connection(postgres_url) as server:
            for each in await _databases(server):
                if each.startswith(database.database_name(name, "")):
                    await server.execute(f'DROP DATABASE IF EXISTS "{each}" WITH (FORCE)')


@asynccontextmanager
async def keeping_templates(postgres_url):
    async with own_namespace(postgres_url) as _templates[postgres_url]:
        try:
            yield
        finally:
            del _templates[postgres_url]


async def copy_templates(postgres_url, namespace, services):
    """A database that is there is left alone. Where no templates are kept, services make theirs."""
    if postgres_url not in _templates:
        return
    async with database.connection(postgres_url) as server:
        existing = await _databases(server)
        quickly = "STRATEGY file_copy" if server.get_server_version().major >= 15 else ""
        for service in services:
            name = database.database_name(namespace, service)
            template = database.database_name(_templates[postgres_url], service)
            if template not in existing:
                url = await database.ensure_database(postgres_url, template)
                async with database.connection(url) as db:
                    await migrate(db, (RUNTIME_SCHEMA, *load_service(service).schemas))
            if name not in existing:
                await server.execute(f'CREATE DATABASE "{name}" TEMPLATE "{template}" {quickly}')


async def _databases(server):
    return {row["datname"] for row in await server.fetch("SELECT datname FROM pg_database")}
