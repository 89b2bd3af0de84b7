"""Everything that is written to disk, and the one rule for replacing a file."""
