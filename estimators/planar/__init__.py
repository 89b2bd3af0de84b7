"""Estimators of a pushed object's pose."""
