"""The system's own console settings, read again only when their files change."""

import contextlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TypeVar

from consoled.formats.distro import system_settings as files
from consoled.formats.distro.system_settings import Imported
from consoled.formats.distro.system_values import files_of
from consoled.host.file_cache import FileCache

T = TypeVar("T")


class SystemFiles:
    """For one worker thread at a time."""

    def __init__(self, root: Path = Path("/")) -> None:
        self.root = root
        self.paths = [
            root / each
            for each in (files.VCONSOLE, files.KEYBOARD, files.CONSOLE_SETUP, files.REMAP)
        ]
        self._settings = FileCache[Imported](size=1)

    def read(self) -> Imported:
        """What the files that this machine boots with ask for."""

        def read() -> tuple[Imported, list[Path]]:
            found = files.read_system_settings(self.root)
            return found, [*self.paths, *files_of(found)]

        return self._settings.get(None, read)

    def derive(self, cache: FileCache[T], key: Hashable, make: Callable[[Imported], T]) -> T:
        """Something that is made from them, and kept in `cache` for as long as they stay."""
        found = self.read()
        return cache.get((found, key), lambda: (make(found), files_of(found)))


def kernel_command_line() -> str:
    """The daemon's unit hides the usual file, and shows it in another place."""
    for path in (Path("/proc/cmdline"), Path("/run/consoled/cmdline")):
        with contextlib.suppress(OSError):
            return path.read_text(errors="replace")
    return ""
