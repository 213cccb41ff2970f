"""`gridswap network play`: a day of the market, with a load flow in the loop."""
