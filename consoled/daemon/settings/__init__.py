"""Saved settings and their upkeep, snapshots and trials."""
