"""`gridswap up`: the whole live platform on one machine, with its data kept between runs."""
