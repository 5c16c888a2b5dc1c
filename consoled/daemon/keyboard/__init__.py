"""The keymap, the lock keys and the repeat rate."""
