"""XKB layouts, compiled by libxkbcommon and fitted to the kernel's tables. See docs/keymaps.md."""

from consoled.formats.xkb.compiling import CompiledLayout, compile_layout
from consoled.formats.xkb.registry import read_registry

__all__ = ["CompiledLayout", "compile_layout", "list_layouts"]


def list_layouts() -> list[str]:
    """The name of every layout that xkb-data lists, or that the administrator has added."""
    return sorted(read_registry().layouts)
