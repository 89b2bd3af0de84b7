"""What the application does for planar scenes alone."""
