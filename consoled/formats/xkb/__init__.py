"""XKB layouts, compiled by libxkbcommon and fitted to the kernel's tables. See docs/keymaps.md."""

from typing import TYPE_CHECKING

from consoled.formats.xkb_registry import list_layouts
from consoled.lazy import on_first_use

if TYPE_CHECKING:
    from consoled.formats.xkb.compiling import CompiledLayout, compile_layout
else:
    __getattr__ = on_first_use(__name__, compiling="CompiledLayout compile_layout")


__all__ = ["CompiledLayout", "compile_layout", "list_layouts"]
