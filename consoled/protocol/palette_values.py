"""How a palette travels."""

from consoled.dbus.wire import BYTE, Wire, list_of, struct_of
from consoled.model.errors import InvalidArgs
from consoled.model.palette import PALETTE_SIZE, Color, Palette

_COLORS = list_of(struct_of(Color, red=BYTE, green=BYTE, blue=BYTE))


def _palette(colors: list[list[int]]) -> Palette:
    if len(colors) != PALETTE_SIZE:
        raise InvalidArgs(f"a palette has {PALETTE_SIZE} colours, not {len(colors)}")
    return tuple(_COLORS.decode(colors))


PALETTE = Wire[Palette](
    "a(yyy)", _palette, lambda colors: [list(color) for color in colors], "16 of red, green, blue"
)
