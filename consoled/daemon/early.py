"""`consoled --apply` in the usual case, with only the standard library and kernel/.

Every boot waits for it. The saved settings are finished tables, so nothing needs looking up.
Anything else is left to the whole daemon's code, which also reports what went wrong.
"""

import binascii
import contextlib
import errno
import fcntl
import json
import os
import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

from consoled.daemon import runtime_directory, state_directory
from consoled.kernel import font, keyboard, keymap, palette, sequences
from consoled.kernel.ioctl import opened
from consoled.kernel.vt import allocated_vts, display_mode
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.font import Font
from consoled.model.keymap import HOLE, Accent, Keymap
from consoled.model.modes import DisplayMode, KeyboardMode, LockKey
from consoled.model.palette import Color

_A_SETTING = re.compile(r"^\s*(?!#|version\s*=\s*1\s*$|\[\w+\]\s*$)\S", re.M)
_CSI_TYPE, _CAPS_LOCK_IN_TABLES = 0x0F, 0x0A06


def apply_plainly(config_path: Path) -> bool:
    """Returns whether every setting is now in force."""
    failures = OSError, ConsoleError, ValueError, TypeError, LookupError, AttributeError
    with contextlib.suppress(*failures, struct.error), contextlib.ExitStack() as stack:
        saved = json.loads((state_directory() / "settings.json").read_bytes())
        if saved.pop("version") != 1 or saved.keys() - _WRITERS or _is_unusual(config_path):
            return False
        runtime_directory().mkdir(mode=0o700, exist_ok=True)
        stack.callback(os.close, lock := os.open(runtime_directory(), os.O_RDONLY))
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # A running daemon has it.
        vts = [stack.enter_context(opened(f"/dev/tty{vt}")) for vt in allocated_vts()]
        for name, value in saved.items():
            _WRITERS[name](vts, **value if isinstance(value, dict) else {"value": value})
        return True
    return False


def _is_unusual(config_path: Path) -> bool:
    files = [*config_path.parent.glob(f"{config_path.name}.d/*"), config_path]
    return bool(
        any(each.exists() and _A_SETTING.search(each.read_text()) for each in files)
        or re.search(r"vconsole\.|consoled\.", Path("/proc/cmdline").read_text())
        or (state_directory() / "settings.json.damaged").exists()
    )


def _decoded(text: str) -> bytes:
    return binascii.a2b_base64(text.replace("-", "+").replace("_", "/"), strict_mode=True)


def _keymap(
    vts: list[int], name: str, tables: dict[str, str], strings: dict[str, str], accents: Any
) -> None:
    fd, packed = vts[0], {int(number): _decoded(keys) for number, keys in tables.items()}
    wanted = Keymap(
        {number: (HOLE, *struct.unpack("<256H", keys)[1:]) for number, keys in packed.items()},
        {int(number): _decoded(text) for number, text in strings.items()},
        tuple(map(Accent._make, accents)),
    )
    has_csi = any(_CSI_TYPE in keys[1::2] for keys in packed.values())
    if (
        keyboard.keyboard_mode(fd) is not KeyboardMode.UNICODE
        or _CAPS_LOCK_IN_TABLES in wanted.tables[0] + wanted.tables.get(1, ())
        or (has_csi and not keymap.has_csi_keys(fd))
    ):
        raise NotSupported("this keymap takes more than its tables")
    keymap.write_keymap(fd, wanted, keymap.read_keymap(fd))


def _font(
    vts: list[int],
    name: str,
    width: int,
    height: int,
    glyphs: str,
    unicode_map: str,
    built_in: bool,
) -> None:
    wanted = font.Glyphs.of(Font(width, height, _decoded(glyphs)))
    pairs = font.pairs_of(dict(struct.iter_unpack("<2H", _decoded(unicode_map))))
    for fd in vts:
        try:
            if display_mode(fd) is DisplayMode.TEXT:
                if font.glyphs(fd, font.font_shape(fd)) != wanted:
                    font.set_glyphs(fd, wanted)
                font.set_unicode_pairs(fd, pairs)
        except OSError as error:
            if error.errno != errno.ENOSYS:  # The dummy console. Our udev rule runs us again.
                raise


def _lock_keys(vts: list[int], value: list[str]) -> None:
    keys = frozenset(map(LockKey, value))
    for fd in vts:
        if keyboard.default_lock_keys(fd) != keys:
            keyboard.set_default_lock_keys(fd, keys)
            keyboard.set_lock_keys(fd, keys)


def _palette(vts: list[int], name: str, colors: list[str]) -> None:
    palette.set_palette(vts[0], tuple(Color(*bytes.fromhex(each[1:])) for each in colors))


def _bell(vts: list[int], hz: int) -> None:
    for fd in vts:
        sequences.set_bell(fd, int(hz))


def _repeat(vts: list[int], delay_ms: int, period_ms: int) -> None:
    keyboard.set_repeat_rate(vts[0], delay_ms, period_ms)


# A field that one of these does not name is a TypeError, and so is left to the daemon too.
_WRITERS: dict[str, Callable[..., None]] = {
    "keymap": _keymap,
    "lock_keys": _lock_keys,
    "repeat": _repeat,
    "font": _font,
    "palette": _palette,
    "bell": _bell,
}
