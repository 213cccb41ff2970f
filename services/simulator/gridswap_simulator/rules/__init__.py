"""These rules invent the network, the counterparties and their conduct. They do no I/O."""
