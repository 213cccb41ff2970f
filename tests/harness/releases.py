"""Every release whose data folders the present code must open. A new one goes in both tables."""

RELEASES = {
    1: "c823ee903fe4ba8a98cce85c08b8a3fe9f1e7cbd",
}
# The services that each release's `gridswap up` starts.
SERVED = {
    1: "anm_gateway auction trade_verification dispatch performance_verification settlement "
    "registry simulator portal",
}
