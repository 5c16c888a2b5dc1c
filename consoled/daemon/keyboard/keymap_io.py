"""Reading, writing and recognising the kernel's keymap."""

import contextlib
from collections.abc import Callable
from contextlib import ExitStack

from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.formats.distro.system_values import Named, load_keymap
from consoled.formats.keymap.default import default_keymap
from consoled.formats.keymap.keysyms import ALT, ALTGR, BEFORE_CSI, CONTROL, LOCK, NAMES, SHIFT
from consoled.formats.keymap.typing_keys import types_like
from consoled.host.deputy import with_more_rights
from consoled.host.file_cache import FileCache
from consoled.host.keymap_features import has_csi_keys
from consoled.host.vts import on_console, on_vt
from consoled.kernel import keyboard, keymap, vt
from consoled.model.errors import Busy, ConsoleError, NotSupported
from consoled.model.keymap import Keymap
from consoled.model.modes import MAX_VT, KeyboardMode
from consoled.protocol import keyboard as keyboard_api


def find_unicode_vt() -> int | None:
    """A VT through which the whole keymap can be seen."""
    if on_console(keyboard.keyboard_mode) is KeyboardMode.UNICODE:
        return 1
    for number in vt.allocated_vts():
        if on_vt(number, keyboard.keyboard_mode) is KeyboardMode.UNICODE:
            return number
    return None


def unicode_vt() -> int:
    """Such a VT, or else a spare one made so. The mode of a VT in use is never changed."""
    if found := find_unicode_vt():
        return found
    spare = max(set(range(2, MAX_VT + 1)) - set(vt.allocated_vts()), default=0)
    if not spare:
        raise Busy("no VT has its keyboard in Unicode mode, and none is free to be put in it")
    # It stays. Were it freed, console-setup's udev rule would bring it back in the default mode.
    on_vt(spare, keyboard.set_keyboard_mode, KeyboardMode.UNICODE)
    return spare


def with_working_keys(stored: Keymap) -> Keymap:
    """A keymap that was saved under a newer kernel must still load, and all its keys work."""
    if not _csi_keys(stored) or has_csi_keys():
        return stored
    tables = {n: tuple(map(BEFORE_CSI.get, keys, keys)) for n, keys in stored.tables.items()}
    return Keymap(tables, stored.strings, stored.accents)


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
    return on_vt(unicode_vt(), keymap.read_keymap)


def read_typing_tables() -> Keymap:
    """The tables that letters are typed from. Debian's keymaps have 128, and few of those are."""

    def read(fd: int) -> Keymap:
        present, tables = keymap.table_numbers(fd), dict[int, tuple[int, ...]]()
        while True:
            held = SHIFT | ALTGR | _lockable(Keymap(tables))
            # With Control or Alt alone, a key may lock another group.
            wanted = {n for n in present if not n & ~held or n in (CONTROL, ALT)}
            if wanted <= tables.keys():
                return Keymap(tables)
            tables |= {number: keymap.key_table(fd, number) for number in wanted - tables.keys()}

    return on_vt(unicode_vt(), read)


def is_loaded(wanted: Keymap) -> bool:
    """Whether the kernel has just this keymap. Most others show in their plain keys already."""
    number = unicode_vt()
    has_plain_keys = on_vt(number, keymap.key_table, 0) == wanted.tables[0]
    return has_plain_keys and on_vt(number, keymap.read_keymap) == wanted


def write_keymap(change: Callable[[Keymap], Keymap], undo: ExitStack) -> tuple[Keymap, Keymap]:
    """Write what `change` makes of the present keymap. Returns the keymaps before and after."""
    number = unicode_vt()
    before = on_vt(number, keymap.read_keymap)
    after = change(before)
    _require_working_keysyms(before, after)
    undo.callback(_put_back, before)
    on_vt(number, _write, after, before)
    return before, after


def _write(fd: int, wanted: Keymap, present: Keymap) -> None:
    try:
        keymap.write_keymap(fd, wanted, present)
    except PermissionError:
        if not (missing := wanted.tables.keys() - keymap.table_numbers(fd)):
            raise
        with_more_rights(keymap.create_table, fd, missing)
        keymap.write_keymap(fd, wanted, keymap.read_keymap(fd))


def _require_working_keysyms(before: Keymap, after: Keymap) -> None:
    """What another program has put there may stay."""
    if (found := _csi_keys(after)) and not has_csi_keys():
        for keycode, keysym in sorted(found - _csi_keys(before)):
            raise NotSupported(
                f"this kernel lacks {NAMES[keysym]}, so keycode {keycode} would send nothing; "
                "put such lines behind include-if feature (KT_CSI)"
            )


def _csi_keys(whole: Keymap) -> set[tuple[int, int]]:
    tables = [keys for keys in whole.tables.values() if not BEFORE_CSI.keys().isdisjoint(keys)]
    return {key for keys in tables for key in enumerate(keys) if key[1] in BEFORE_CSI}


def _put_back(before: Keymap) -> None:
    number = unicode_vt()
    on_vt(number, _write, before, on_vt(number, keymap.read_keymap))


class KeymapInference:
    """The kernel keeps no name, so the keys are compared."""

    def __init__(self, context: Context, changes: Changes) -> None:
        self._files = context.system_files
        self._changes = changes
        self._cache = FileCache[Named[Keymap]](size=1)

    @serves(keyboard_api.infer_keymap, ANYONE)
    async def infer_keymap(self, caller: Caller) -> str:
        """The keymap that the system's files name, or else "default", if the keys type like it.

        Empty if they type like neither. Unlike Keymap, this does not ask who loaded it.
        """
        return await self._changes.read(caller, self._infer)

    def _infer(self) -> str:
        live, known = read_typing_tables(), [Named("default", default_keymap())]
        with contextlib.suppress(ConsoleError):
            known.insert(0, self._files.derive(self._cache, None, load_keymap))
        alike = (name for name, each in known if types_like(live, each) and types_like(each, live))
        return next(filter(None, alike), "")
