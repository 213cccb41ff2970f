"""`gridswap clear` runs the auction alone, with the services' own rules and no server."""
