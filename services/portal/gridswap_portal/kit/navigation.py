"""Each role's menu, and where a redirect may lead."""

import re
from dataclasses import dataclass

from gridswap_contracts.vocabulary import CallerRole, Design

# A browser reads `//host` and `/\host` as another site, and drops tabs and line breaks first.
_OWN_PAGE = re.compile(r"/(?!/)[\w/.~%?&=+:,@-]*", re.ASCII)

SIMULATION = "/operator/simulation"
_ACCOUNT = {"/colleagues": "Colleagues", "/api-keys": "API keys", "/security": "Security"}
_RESERVE_RESULTS = {"/reserve/results": "Results", "/reserve/contracts": "Contracts"}
_FACTORS = {"/sensitivities": "Sensitivity factors"}
_MENUS = {
    CallerRole.PARTICIPANT: {
        "": {"/": "Home"},
        "Trade": {
            "/opportunities": "Opportunities",
            "/orders": "Orders",
            "/trades": "Trades",
            **_FACTORS,
        },
        "Deliver": {
            "/instructions": "Instructions",
            "/events": "Dispatch events",
            "/failures": "Failures",
            "/metering": "Metering",
            "/webhooks": "Webhooks",
        },
        "Reserve": {"/reserve/units": "Units", "/reserve/baskets": "Baskets", **_RESERVE_RESULTS},
        "Money": {"/statements": "Statements", "/disputes": "Disputes"},
        "Account": {"/assets": "Assets", "/organisation": "Organisation", **_ACCOUNT},
    },
    CallerRole.OPERATOR: {
        "": {"/": "Home"},
        "Market": {
            "/operator/market": "Market day",
            **_FACTORS,
            "/constraints": "Constraints",
            "/operator/dispatch": "Dispatch",
            "/operator/performance": "Performance",
            "/operator/monitoring": "Monitoring",
            "/operator/disputes": "Disputes",
            SIMULATION: "Simulation",
        },
        "Reserve": {
            "/reserve/auction": "Auction day",
            "/reserve/units": "Units",
            "/reserve/buy-orders": "Buy orders",
            **_RESERVE_RESULTS,
        },
        "Members": {"/organisations": "Organisations", "/assets": "Assets"},
        "Platform": {"/operator/parked": "Parked messages", "/operator/audit": "Audit trail"},
        "Account": _ACCOUNT,
    },
    CallerRole.DNO: {
        "": {"/": "Home"},
        "Network": {
            "/constraints": "Constraints",
            "/assets": "Assets",
            "/dno/traded-lists": "Traded lists",
            "/dno/trades-report": "Trades report",
            **_FACTORS,
        },
        "Account": _ACCOUNT,
    },
}
_RANKINGS = {"/rankings": "Rankings"}
_COSTS = {"/constraint-costs": "Constraint costs"}
# Under price-ranking, these take the place of the entries that only trading has.
_IN_PLACE_OF = {
    "/opportunities": {"/offers": "Offers"},
    "/orders": _RANKINGS,
    "/trades": {"/calls": "Calls and payments"},
    "/operator/market": {"/offers": "Offers", **_RANKINGS, **_COSTS},
    "/dno/traded-lists": _RANKINGS | _COSTS,
}


@dataclass(frozen=True)
class MenuItem:
    path: str
    label: str
    current: bool


def own_page(address: str, *, otherwise: str) -> str:
    """Makes an address from a request safe to redirect to, as it might lead to another site."""
    return address if _OWN_PAGE.fullmatch(address) else otherwise


def menu_for(
    role: CallerRole, design: Design, here: str, simulated: bool
) -> list[tuple[str, list[MenuItem]]]:
    return [
        (
            heading,
            [
                MenuItem(path, label, here == path or here.startswith(f"{path}/"))
                for path, label in _entries(items, design).items()
                if simulated or path != SIMULATION
            ],
        )
        for heading, items in _MENUS[role].items()
    ]


def _entries(items: dict[str, str], design: Design) -> dict[str, str]:
    swaps = _IN_PLACE_OF if design is Design.PRICE_RANKED else {}
    return dict(
        entry for path, label in items.items() for entry in swaps.get(path, {path: label}).items()
    )
