"""Runs an estimator over an input, and keeps its history."""
