"""What is kept in files: settings, snapshots, leases and the configuration."""

from pathlib import Path

CONFIG_PATH = Path("/etc/consoled/consoled.toml")
