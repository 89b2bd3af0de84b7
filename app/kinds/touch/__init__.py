"""What the application does for touch scenes alone."""
