"""XKB layouts, compiled by libxkbcommon and fitted to the kernel's tables."""

from consoled.formats.xkb.compiling import CompiledLayout, compile_layout
from consoled.formats.xkb_registry import list_layouts

__all__ = ["CompiledLayout", "compile_layout", "list_layouts"]
