"""Drawing the main block of the keyboard in text."""

import textwrap
import unicodedata

from consoled.formats.keymap import keysyms
from consoled.model.keymap import EMPTY_TABLE, Keymap

# The indent and the keycodes of each row of an ISO keyboard.
_ROWS = (
    (0, (41, *range(2, 14))),
    (7, range(16, 28)),
    (9, (*range(30, 41), 43)),
    (6, (86, *range(44, 54))),
)
_KEY_WIDTH = 5

# In the order of the dead keysyms; those with no spacing form are combining marks.
_DEAD_LEGENDS = "`´^~¨¸¯˘˙˚˝ˇ˛ͺ゛゜\u0323\u0309\u031b/\u0313\u0314\u030f\u0311\u0326¤µ"  # noqa: RUF001


def draw_keyboard(keymap: Keymap) -> str:
    """The typing keys with four legends each: Shift above, AltGr on the right."""
    levels = (0, keysyms.SHIFT, keysyms.ALTGR, keysyms.ALTGR | keysyms.SHIFT)
    plain, shift, altgr, both = (keymap.tables.get(level) or EMPTY_TABLE for level in levels)
    lines: list[str] = []
    edge_above = ""
    for indent, keycodes in _ROWS:
        edge = " " * indent + "+".ljust(_KEY_WIDTH, "-") * len(keycodes) + "+"
        lines.append(_overlaid(edge_above, edge))
        for left, right in ((shift, both), (plain, altgr)):
            keys = "".join(_legends(left[keycode], right[keycode]) + "|" for keycode in keycodes)
            lines.append(" " * indent + "|" + keys)
        edge_above = edge
    lines += [edge_above, "Shift is above, AltGr on the right."]
    dead = {
        _legend(table[keycode]).rstrip(): None
        for _, keycodes in _ROWS
        for keycode in keycodes
        for table in (plain, shift, altgr, both)
        if table[keycode] & keysyms.TYPE in (keysyms.DEAD, keysyms.DEAD_CHARACTER)
    }
    if dead:
        lines += textwrap.wrap(f"Dead keys: {' '.join(dead)}", 72)
    return "\n".join(lines) + "\n"


def _overlaid(one: str, other: str) -> str:
    """The edge that two rows share, with the corners of both."""
    width = max(len(one), len(other))
    pairs = zip(one.ljust(width), other.ljust(width), strict=True)
    return "".join(max(pair, key=" -+".index) for pair in pairs)


def _legends(left: int, right: int) -> str:
    # Many keymaps repeat a letter under AltGr, which says nothing.
    return _legend(left) + ("  " if _legend(right) == _legend(left) else _legend(right))


def _legend(keysym: int) -> str:
    """Two columns: the character typed, or blanks for an action or a control character."""
    kind, value = keysym & keysyms.TYPE, keysym & keysyms.VALUE
    if keysym >= keysyms.FIRST_UNICODE:
        character = chr(keysym ^ keysyms.UNICODE_MASK)
    elif kind == keysyms.DEAD:
        character = _DEAD_LEGENDS[value : value + 1]
    else:
        character = (
            chr(value) if kind in (keysyms.LATIN, keysyms.LETTER, keysyms.DEAD_CHARACTER) else ""
        )
    if not character or not character.isprintable():
        return "  "
    if unicodedata.category(character) in ("Mn", "Me"):
        return f" {character} "
    return character if unicodedata.east_asian_width(character) in "WF" else f"{character} "
