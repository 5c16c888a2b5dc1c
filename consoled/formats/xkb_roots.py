"""Where a user's own XKB layouts are."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path


def users_xkb_roots() -> "list[Path]":
    """The folders with this user's own XKB layouts, of those that libxkbcommon would search."""
    home = os.path.expanduser("~")  # noqa: PTH111 (Path.home raises if there is none)
    config = os.environ.get("XDG_CONFIG_HOME") or f"{home}/.config"
    if not (found := list(filter(os.path.isdir, [f"{config}/xkb", f"{home}/.xkb"]))):
        return []
    from pathlib import Path  # Slow to import, and few users have any.

    return list(map(Path, found))
