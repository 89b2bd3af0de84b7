"""Finds the mistakes in a set-up, and writes the corrected files."""
