"""Reading and writing the kernel's keymap. These run in a worker thread."""

import contextlib
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from consoled.daemon.system.vt_access import on_console, on_vt
from consoled.formats.keymap.keysyms import LOCK
from consoled.kernel import keyboard, keymap, vt
from consoled.model.errors import Busy
from consoled.model.keymap import Keymap
from consoled.model.modes import MAX_VT, KeyboardMode


def find_unicode_vt() -> int | None:
    """A VT through which the whole keymap can be seen."""
    if on_console(keyboard.keyboard_mode) is KeyboardMode.UNICODE:
        return 1
    for number in vt.allocated_vts():
        if on_vt(number, keyboard.keyboard_mode) is KeyboardMode.UNICODE:
            return number
    return None


@contextlib.contextmanager
def unicode_vt() -> Iterator[int]:
    """Such a VT, or else a spare one for the while. The mode of a VT in use is never changed."""
    if found := find_unicode_vt():
        yield found
        return
    spare = max(set(range(2, MAX_VT + 1)) - set(vt.allocated_vts()), default=0)
    if not spare:
        raise Busy("no VT has its keyboard in Unicode mode, and none is free to be put in it")
    try:
        on_vt(spare, keyboard.set_keyboard_mode, KeyboardMode.UNICODE)
        yield spare
    finally:
        for pause in (0.005, 0.02, 0.1, 0.3):  # It is busy for a moment after its last close.
            time.sleep(pause)
            with contextlib.suppress(OSError):
                on_console(vt.deallocate, spare)
                break


def may_strand_a_lock(before: Keymap, after: Keymap) -> bool:
    """Whether a VT can have been locked into a table that is gone, or that no key now leaves."""
    locks = _lockable(before)
    gone = before.tables.keys() - after.tables.keys()
    return bool(locks & ~_lockable(after)) or any(table & locks == table for table in gone)


def _lockable(whole: Keymap) -> int:
    """The modifier bits that some key locks."""
    keysyms = set().union(*whole.tables.values())
    return sum(1 << bit for bit in range(8) if LOCK + bit in keysyms)


def read_keymap() -> Keymap:
    """The kernel's whole keymap."""
    with unicode_vt() as number:
        return on_vt(number, keymap.read_keymap)


def is_loaded(wanted: Keymap) -> bool:
    """Whether the kernel has just this keymap. Most others show in their plain keys already."""
    with unicode_vt() as number:
        has_plain_keys = on_vt(number, keymap.key_table, 0) == wanted.tables[0]
        return has_plain_keys and on_vt(number, keymap.read_keymap) == wanted


def write_keymap(change: Callable[[Keymap], Keymap], undo: ExitStack) -> tuple[Keymap, Keymap]:
    """Write what `change` makes of the present keymap. Returns the keymaps before and after."""
    with unicode_vt() as number:
        before = on_vt(number, keymap.read_keymap)
        after = change(before)
        undo.callback(_put_back, before)
        on_vt(number, keymap.write_keymap, after, before)
    return before, after


def _put_back(before: Keymap) -> None:
    with unicode_vt() as number:
        on_vt(number, keymap.write_keymap, before, on_vt(number, keymap.read_keymap))
