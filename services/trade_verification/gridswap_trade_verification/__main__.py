"""`python -m gridswap_trade_verification` runs this service."""

from gridswap.process import run_service
from gridswap.serving import serve_alone
from gridswap_trade_verification.service import SERVICE
from gridswap_trade_verification.settings import Settings


async def serve() -> None:
    await serve_alone(SERVICE, Settings.from_environment())


if __name__ == "__main__":
    run_service(serve())
