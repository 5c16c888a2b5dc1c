"""The daemon: one module a subject. Nothing imports it."""
