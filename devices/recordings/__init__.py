"""Readers and writers of recorded trials."""
