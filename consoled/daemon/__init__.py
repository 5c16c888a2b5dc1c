"""The daemon. docs/hacking/architecture.md has its layers, and pyproject.toml holds it to them."""

import os
from pathlib import Path

CONFIG_PATH = Path("/etc/consoled/consoled.toml")


def runtime_directory() -> Path:
    """Ours in /run, as systemd has named it."""
    return Path(os.environ.get("RUNTIME_DIRECTORY", "/run/consoled"))


def state_directory() -> Path:
    """Where the saved settings are."""
    return Path(os.environ.get("STATE_DIRECTORY", "/var/lib/consoled"))
