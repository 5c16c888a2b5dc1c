"""Plain values and errors, shared by every other package.

Their classes are public, and so are HOLE, KEEP, MAX_VT, Palette, ScreenMap and UnicodeMap.
"""

from typing import TYPE_CHECKING

from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.model import blanking, font, keymap, palette, reports, screen, selection
else:
    __getattr__ = on_first_use(
        __name__, blanking="", font="", keymap="", palette="", reports="", screen="", selection=""
    )

__all__ = ["blanking", "font", "keymap", "palette", "reports", "screen", "selection"]
