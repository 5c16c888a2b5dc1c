"""Where a user's own XKB layouts are.

Every `consolectl keymap layout` asks, so this imports neither the xkb package nor pathlib.
"""

import os


def users_xkb_roots() -> list[str]:
    """The folders with this user's own XKB layouts, of those that libxkbcommon would search."""
    home = os.path.expanduser("~")  # noqa: PTH111 (Path.home raises if there is none)
    config = os.environ.get("XDG_CONFIG_HOME") or f"{home}/.config"
    return list(filter(os.path.isdir, [f"{config}/xkb", f"{home}/.xkb"]))
