"""Expands xacro from a stranger: it may compute, within bounds, and read its own packages."""
