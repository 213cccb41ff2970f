"""`python -m gridswap_registry` runs this service."""

import asyncio

from gridswap.process import run_service
from gridswap.serving import started
from gridswap_registry.actions.links import one_time_links
from gridswap_registry.service import SERVICE
from gridswap_registry.settings import Settings


async def serve(*, link: bool | None = None) -> None:
    """Runs the service. `link` overrides the setting `print_link`."""
    settings = Settings.from_environment()
    async with started([SERVICE], settings):
        if settings.print_link if link is None else link:
            for url in (await one_time_links(settings, {})).values():
                print(f"To become the first market operator, open {url}", flush=True)
        await asyncio.Future()


if __name__ == "__main__":
    run_service(serve())
