"""systemd's descriptor store, through which a restarted consoled-seat finds its clients again."""

import os
from collections import defaultdict

from systemd import daemon


def keep(name: str, fd: int) -> None:
    """Have systemd hold a copy. It drops one that is hung up or revoked by itself."""
    daemon.notify(f"FDSTORE=1\nFDNAME={name}", fds=[fd])


def discard(name: str) -> None:
    """Have it close that copy."""
    daemon.notify(f"FDSTOREREMOVE=1\nFDNAME={name}")


def inherited() -> dict[str, list[int]]:
    """What systemd has passed, by name."""
    names, found = os.environ.get("LISTEN_FDNAMES", "").split(":"), defaultdict(list)
    for name, fd in zip(names, daemon.listen_fds(), strict=False):
        found[name].append(fd)
    return found
