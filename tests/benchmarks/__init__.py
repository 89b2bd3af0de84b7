"""Measured runs behind docs/results.md. Run them with scripts/benchmark; pytest does not."""
