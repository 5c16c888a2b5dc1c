"""The limits of a tone."""

MIN_HZ = 21
"""The speaker's driver takes anything lower for silence."""
MAX_HZ = 20_000
MAX_TONE_MS = 30_000
