"""What each kind of scene supplies. Other packages reach these through the registry."""
