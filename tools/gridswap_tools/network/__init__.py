"""Network models, and markets played on them. This needs the extra `gridswap[network]`."""
