"""The tables of price-ranked curtailment."""
