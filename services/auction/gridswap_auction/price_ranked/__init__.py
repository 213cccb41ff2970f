"""Price-ranked curtailment: standing offers, and the rankings drawn from them."""
