"""Whatever runs several services at once needs the settings of them all."""

from gridswap_anm_gateway import settings as anm_gateway
from gridswap_auction import settings as auction
from gridswap_dispatch import settings as dispatch
from gridswap_performance_verification import settings as performance_verification
from gridswap_portal import settings as portal
from gridswap_registry import settings as registry
from gridswap_settlement import settings as settlement
from gridswap_simulator import settings as simulator
from gridswap_trade_verification import settings as trade_verification


class PlatformSettings(
    anm_gateway.Settings,
    auction.Settings,
    dispatch.Settings,
    performance_verification.Settings,
    registry.Settings,
    settlement.Settings,
    simulator.Settings,
    trade_verification.Settings,
    portal.Settings,
):
    """Any service can run on these."""
