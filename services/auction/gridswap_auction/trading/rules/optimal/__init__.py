"""Optimal matching: the trades with the greatest total gain. See docs/optimal-matching.md."""
