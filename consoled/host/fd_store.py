"""systemd's descriptor store, which hands a service's descriptors to its next process."""

import os

from systemd import daemon


def keep(name: str, fd: int) -> None:
    """Have systemd hold a copy until `discard`, even of one that is hung up or revoked."""
    daemon.notify(f"FDSTORE=1\nFDPOLL=0\nFDNAME={name}", fds=[fd])


def discard(name: str) -> None:
    """Have it close that copy."""
    daemon.notify(f"FDSTOREREMOVE=1\nFDNAME={name}")


def inherited() -> dict[str, list[int]]:
    """What systemd has passed, by name. A socket unit's descriptors have the unit's name."""
    names = os.environ.get("LISTEN_FDNAMES", "").split(":")
    found: dict[str, list[int]] = {}
    for name, fd in zip(names, daemon.listen_fds(unset_environment=False), strict=False):
        found.setdefault(name, []).append(fd)
    return found
