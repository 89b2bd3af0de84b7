"""One module for each program or library whose files hold tables."""
