"""Naming a keymap that another program has loaded."""

import contextlib

from consoled.daemon.auth.actions import ANYONE
from consoled.daemon.context import Context
from consoled.daemon.keyboard.keymap_io import read_typing_tables
from consoled.daemon.settings.changes import Changes
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.formats.distro.system_values import Named, load_keymap
from consoled.formats.keymap import default_keymap
from consoled.formats.keymap.typing_keys import types_like
from consoled.host.file_cache import FileCache
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Keymap
from consoled.protocol import keyboard as keyboard_api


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
