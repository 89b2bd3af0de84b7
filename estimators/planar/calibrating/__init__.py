"""Our own smoother, which has the set-up's constant errors among its unknowns."""
