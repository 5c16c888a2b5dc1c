"""Switching, reserving, controlling and repairing VTs."""
