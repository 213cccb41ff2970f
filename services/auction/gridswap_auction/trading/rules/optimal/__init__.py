"""Optimal matching makes the trades with the greatest gain: see docs/design/optimal-matching.md."""
