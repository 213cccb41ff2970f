"""`gridswap deploy`: the secrets, users and certificates that a deployment starts from."""
