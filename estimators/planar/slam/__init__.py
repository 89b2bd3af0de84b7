"""Tactile SLAM: an unknown object's outline and its pose, estimated together."""
