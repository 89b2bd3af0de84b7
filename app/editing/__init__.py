"""The forms and handles by which a scene is edited, as plain data."""
