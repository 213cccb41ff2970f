"""The rules of price-ranked curtailment: pure functions on frozen values."""
