"""`python -m gridswap_settlement` runs this service."""

from gridswap.process import run_service
from gridswap.serving import serve_alone
from gridswap_settlement.service import SERVICE
from gridswap_settlement.settings import Settings


async def serve() -> None:
    await serve_alone(SERVICE, Settings.from_environment())


if __name__ == "__main__":
    run_service(serve())
