"""XKB layouts, compiled by libxkbcommon and fitted to the kernel's tables. See docs/keymaps.md."""

from dataclasses import dataclass

from consoled.formats.xkb.keyboard import Keyboard
from consoled.formats.xkb.library import open_keymap
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.registry import read_registry
from consoled.formats.xkb.tables import build_keymap
from consoled.model.keymap import Keymap, Layout

__all__ = ["CompiledLayout", "compile_layout", "list_layouts"]


@dataclass(frozen=True)
class CompiledLayout:
    """A whole keymap, and a few lines on what the kernel's tables could not hold."""

    keymap: Keymap
    warnings: tuple[str, ...]


def compile_layout(layout: Layout) -> CompiledLayout:
    """Turn an XKB layout into a whole keymap. Calls share no state, so any thread may make one."""
    registry = read_registry()
    layout = registry.checked(layout)
    losses = Losses()
    losses.note_options(layout.options.split(","))
    with open_keymap(registry.root, layout) as source:
        keymap = build_keymap(Keyboard(source, losses), losses)
    return CompiledLayout(keymap, losses.summary())


def list_layouts() -> list[str]:
    """The name of every installed layout."""
    return read_registry().layouts()
