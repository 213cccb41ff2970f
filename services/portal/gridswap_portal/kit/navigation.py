"""Each role's menu."""

from dataclasses import dataclass

from gridswap.tokens import CallerRole

SIMULATION = "/operator/simulation"
_ACCOUNT = {"/colleagues": "Colleagues", "/api-keys": "API keys", "/password": "Password"}
_MENUS = {
    CallerRole.PARTICIPANT: {
        "": {"/": "Home"},
        "Trade": {"/opportunities": "Opportunities", "/orders": "Orders", "/trades": "Trades"},
        "Deliver": {
            "/instructions": "Instructions",
            "/events": "Dispatch events",
            "/metering": "Metering",
            "/webhooks": "Webhooks",
        },
        "Money": {"/statements": "Statements", "/disputes": "Disputes"},
        "Account": {"/assets": "Assets", "/organisation": "Organisation", **_ACCOUNT},
    },
    CallerRole.OPERATOR: {
        "": {"/": "Home"},
        "Market": {
            "/operator/market": "Market day",
            "/operator/dispatch": "Dispatch",
            "/operator/performance": "Performance",
            "/operator/disputes": "Disputes",
            SIMULATION: "Simulation",
        },
        "Members": {"/operator/organisations": "Organisations", "/assets": "Assets"},
        "Platform": {"/operator/parked": "Parked messages", "/operator/audit": "Audit trail"},
        "Account": _ACCOUNT,
    },
    CallerRole.DNO: {
        "": {"/": "Home"},
        "Network": {
            "/assets": "Assets",
            "/dno/traded-lists": "Traded lists",
            "/dno/trades-report": "Trades report",
        },
        "Account": _ACCOUNT,
    },
}


@dataclass(frozen=True)
class MenuItem:
    path: str
    label: str
    current: bool


def menu_for(role: CallerRole, here: str, simulated: bool) -> list[tuple[str, list[MenuItem]]]:
    return [
        (
            heading,
            [
                MenuItem(path, label, here == path or here.startswith(f"{path}/"))
                for path, label in items.items()
                if simulated or path != SIMULATION
            ],
        )
        for heading, items in _MENUS[role].items()
    ]
