"""Writing a snapshot to the kernel, whole or not at all. This runs in a worker thread."""

import contextlib
import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from consoled.daemon.fonts import driver
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.keyboard import keymap_io
from consoled.daemon.settings.reading import read_lock_keys, read_modes
from consoled.daemon.stored.fonts import Choices
from consoled.daemon.stored.snapshot import LockKeysRecord, ModesRecord, Snapshot
from consoled.daemon.system.vt_access import on_any_vt, on_console, on_vt
from consoled.daemon.system.vt_reset import TYPING_MODES
from consoled.kernel import blanking, font, keyboard, palette
from consoled.kernel.vt import allocated_vts
from consoled.model.blanking import MINUTE_MS
from consoled.model.errors import InvalidArgs
from consoled.model.keymap import Keymap

T = TypeVar("T")


class Written(NamedTuple):
    """What the components must now be told."""

    state: Snapshot
    keymaps: tuple[Keymap, Keymap] | None
    """Before and after."""
    fonts: tuple[Choices, dict[int, str]] | None


def write_state(state: Snapshot, keeper: Assignments, active: int, *, only_ours: bool) -> Written:
    """Write what differs. `only_ours` is as for driver.write_all."""
    with contextlib.ExitStack() as rollback:

        def put(vt: int, read: Callable[[int], T], write: Callable[[int, T], None], new: T) -> None:
            if (old := on_vt(vt, read)) != new:
                rollback.callback(on_vt, vt, write, old)
                on_vt(vt, write, new)

        keymaps = _write_keymap(state, rollback)
        if state.palette:
            put(1, palette.palette, palette.set_palette, state.palette.palette())
        if state.screen_map:
            put(1, font.screen_map, font.set_screen_map, state.screen_map.code_points)
        if state.repeat:
            # Always: the kernel tells the rate of one keyboard only.
            rate = on_console(keyboard.repeat_rate)
            rollback.callback(lambda: on_console(keyboard.set_repeat_rate, *rate))
            on_console(keyboard.set_repeat_rate, state.repeat.delay_ms, state.repeat.period_ms)
        _write_blanking(state, active, rollback)
        for vt in allocated_vts():
            if keys := (state.lock_keys or {}).get(vt):
                put(vt, read_lock_keys, write_lock_keys, keys)
            if modes := (state.modes or {}).get(vt):
                put(vt, read_modes, _write_modes, modes)
        # Last, as they roll themselves back.
        fonts = driver.write_all(state.font, keeper, only_ours=only_ours) if state.font else None
        rollback.pop_all()
    return Written(state, keymaps, fonts)


def write_lock_keys(fd: int, keys: LockKeysRecord) -> None:
    """Set one VT's lock keys."""
    keyboard.set_default_lock_keys(fd, keys.default)
    keyboard.set_lock_keys(fd, keys.on)


def _write_keymap(state: Snapshot, rollback: contextlib.ExitStack) -> tuple[Keymap, Keymap] | None:
    if not state.keymap:
        return None
    before, after = keymap_io.write_keymap(state.keymap.keymap(), merge=False)
    rollback.callback(keymap_io.write_keymap, before, merge=False)
    return before, after


def _write_modes(fd: int, modes: ModesRecord) -> None:
    keyboard.set_meta_mode(fd, modes.meta)
    # Any other mode belongs to a running program, and without it would leave the VT deaf.
    if modes.keyboard in TYPING_MODES and keyboard.keyboard_mode(fd) in TYPING_MODES:
        keyboard.set_keyboard_mode(fd, modes.keyboard)


def _write_blanking(state: Snapshot, active: int, rollback: contextlib.ExitStack) -> None:
    write = functools.partial(on_any_vt, active, blanking.set_blank_timeout_ms)

    def undo(timeout_ms: int) -> None:
        with contextlib.suppress(InvalidArgs):  # Only the kernel's command line can set seconds.
            write(timeout_ms)

    if (
        state.blanking
        and (old := blanking.blank_timeout_ms()) != state.blanking.minutes * MINUTE_MS
    ):
        write(state.blanking.minutes * MINUTE_MS)
        rollback.callback(undo, old)
