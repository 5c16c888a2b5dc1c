"""Gives each character a kernel keysym."""

from consoled.formats.xkb import actions
from consoled.formats.xkb.losses import Losses
from consoled.formats.xkb.translation import Row
from consoled.model.keymap import EMPTY_TABLE, HOLE

# From F55 to F245: no layout or console key uses them.
_SPARE_STRINGS = range(64, 255)


class Encoder:
    """A keysym holds code points below U+F000. The others are typed as function strings."""

    def __init__(self, losses: Losses) -> None:
        self._losses = losses
        self._keysyms: dict[str, int] = {}
        self.strings: dict[int, bytes] = {}

    def table(self, row: Row) -> tuple[int, ...]:
        table, known = list(EMPTY_TABLE), self._keysyms
        for key, action in row.items():
            if isinstance(action, str):
                if action not in known:
                    known[action] = self._encode(action)
                action = known[action]
            table[key] = action
        return tuple(table)

    def _encode(self, character: str) -> int:
        code = ord(character)
        if code < actions.UNICODE:
            return code if character.isascii() else code ^ actions.UNICODE
        if len(self.strings) == len(_SPARE_STRINGS):
            self._losses.note("the kernel's function strings leave no room for", character)
            return HOLE
        number = _SPARE_STRINGS[len(self.strings)]
        self.strings[number] = character.encode()
        return actions.FUNCTION + number
