"""Turns a source into an input: a scene and a trial that fit each other."""
