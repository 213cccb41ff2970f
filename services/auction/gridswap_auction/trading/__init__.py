"""In curtailment trading, a curtailable site pays another to be curtailed in its place."""
