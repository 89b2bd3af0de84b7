"""What the application does for arm scenes alone."""
