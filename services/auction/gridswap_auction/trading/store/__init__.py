"""The auction's tables."""
