"""Access to VTs, events from the system, and threads."""
