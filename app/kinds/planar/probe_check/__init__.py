"""Finds mistakes in a rig with probes, by fitting the object's path under each in turn."""
