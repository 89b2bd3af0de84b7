"""A touched object on screen."""
