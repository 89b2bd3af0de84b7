"""Takes a channel to a stream, for recorded files and for live devices alike."""
