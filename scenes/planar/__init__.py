"""A rigid object that a hand or round probes push across a table."""
