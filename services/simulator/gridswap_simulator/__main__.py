"""`python -m gridswap_simulator` runs this service."""

from gridswap.errors import RefusedError
from gridswap.process import run_service
from gridswap.serving import serve_alone
from gridswap_simulator.service import SERVICE
from gridswap_simulator.settings import Settings


async def serve() -> None:
    settings = Settings.from_environment()
    if settings.clock != "simulated":
        raise RefusedError("the simulator runs only with GRIDSWAP_CLOCK=simulated")
    await serve_alone(SERVICE, settings)


if __name__ == "__main__":
    run_service(serve())
