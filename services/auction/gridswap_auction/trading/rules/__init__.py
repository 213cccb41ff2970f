"""These are the pure rules of curtailment trading."""
