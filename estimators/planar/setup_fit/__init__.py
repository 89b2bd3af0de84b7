"""Fits whole trials under possible errors of the set-up, for the set-up check."""
