"""`python -m gridswap_portal` runs this service."""

import asyncio

import structlog

from gridswap.process import run_service
from gridswap.runtime.logs import configure_logging
from gridswap.web.server import serving
from gridswap_contracts.topics import PORTAL
from gridswap_portal.app import open_portal
from gridswap_portal.settings import Settings

log = structlog.get_logger()


async def serve() -> None:
    settings = Settings.from_environment()
    configure_logging(settings.log_level)
    with structlog.contextvars.bound_contextvars(service=PORTAL):
        async with (
            open_portal(settings) as portal,
            serving([portal], settings.host, settings.port) as (url,),
        ):
            log.info("service started", url=url)
            try:
                await asyncio.Future()
            finally:
                log.info("service stopped")


if __name__ == "__main__":
    run_service(serve())
