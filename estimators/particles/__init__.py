"""The particle-filter skeleton and its mathematics, for any state space."""
