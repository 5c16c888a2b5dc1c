"""The daemon: one module a component. Nothing imports it."""
