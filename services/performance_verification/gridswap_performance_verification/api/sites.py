"""What is known of the caller's sites, for the readers of their files."""

from gridswap.market_service import Node
from gridswap.projections import assets, merit_orders
from gridswap.tokens import Caller
from gridswap.web.access import own_resources
from gridswap_performance_verification.layouts.meter_options import Site
from gridswap_performance_verification.store import meters


async def own_sites(node: Node, caller: Caller) -> tuple[Site, ...]:
    async with node.store.read() as db:
        found = await assets.find(db, await own_resources(db, caller))
        master = await merit_orders.in_force(db, await node.store.clock.read(db))
        metered = await meters.of_sites(db, found)
    return tuple(
        Site.of(asset, metered[resource_id]).under(master.held_by(resource_id))
        for resource_id, asset in sorted(found.items())
    )
