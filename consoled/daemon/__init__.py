"""The daemon. docs/architecture.md has its layers, and pyproject.toml holds it to them."""
