"""These modules hold the service's SQL."""
