"""The headless commands. Each module has `configure(parser)` and `execute(arguments)`."""
