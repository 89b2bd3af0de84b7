"""A pushed object on screen."""
