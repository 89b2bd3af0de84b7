"""What the window shows, without the window."""
