"""These modules hold what came of a scenario, and write it as files and as a story."""
