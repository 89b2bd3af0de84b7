"""The application without a screen. Its commands are public; its modules are internal."""
