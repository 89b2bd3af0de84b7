"""Finds mistakes in a hand's taxels, from the patterns in which they fire."""
