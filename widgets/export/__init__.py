"""Videos, pictures and plots as files."""
