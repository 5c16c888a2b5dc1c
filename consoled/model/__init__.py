"""Plain values and errors, shared by every other package.

Their classes are public, and so are HOLE, KEEP, MAX_VT, Palette, ScreenMap and UnicodeMap.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["blanking", "boot", "font", "keymap", "palette", "reports", "screen", "selection"]

if TYPE_CHECKING:
    from consoled.model import blanking, boot, font, keymap, palette, reports, screen, selection
else:

    def __getattr__(name: str) -> ModuleType:
        """These load when they are first named, since a command would pay for each."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
