"""`gridswap maintain`: the upkeep that needs the servers."""
