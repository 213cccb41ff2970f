"""These modules write the files that are derived from the code: `make generated` runs them."""
