"""From a camera's pictures to markers' poses, and to touches on a gel."""
