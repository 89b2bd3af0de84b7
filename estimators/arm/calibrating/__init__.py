"""Our own smoother: the encoders' offsets and the obstacles' places, from every touch so far."""
