"""`gridswap maintain`: the work of the runbook that needs the servers."""
