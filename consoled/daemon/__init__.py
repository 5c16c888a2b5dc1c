"""The daemon. docs/hacking/architecture.md has its layers, and pyproject.toml holds it to them."""

from pathlib import Path

CONFIG_PATH = Path("/etc/consoled/consoled.toml")
