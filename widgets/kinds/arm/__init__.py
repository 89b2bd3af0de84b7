"""An arm on screen."""
