"""Decides which addresses a webhook may use, so that no participant reaches internal hosts."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

Network = IPv4Network | IPv6Network

_GLOBAL_UNICAST = IPv6Network("2000::/3")
# `is_global` passes some of these on some Python versions. Each can tunnel to any IPv4 address.
_RELAYS: tuple[Network, ...] = (
    IPv6Network("2001::/23"),
    IPv6Network("2002::/16"),
    IPv4Network("192.0.0.0/24"),
    IPv4Network("192.88.99.0/24"),
)


def may_connect(address: str, allowed: Iterable[Network] = ()) -> bool:
    """Returns whether the address is public unicast, or in a network that the operator allows."""
    ip: IPv4Address | IPv6Address = ip_address(address)
    if isinstance(ip, IPv6Address) and ip.ipv4_mapped:
        ip = ip.ipv4_mapped
    if any(ip in network for network in allowed):
        return True
    if isinstance(ip, IPv6Address) and ip not in _GLOBAL_UNICAST:
        return False
    return ip.is_global and not ip.is_multicast and not any(ip in relay for relay in _RELAYS)
