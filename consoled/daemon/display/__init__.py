"""The palette, blanking, and what the screen shows."""
