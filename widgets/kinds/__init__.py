"""What draws and steers each kind of scene. Other widgets use the registry."""
