"""How keymaps travel."""

from collections.abc import Iterable
from typing import Annotated

from consoled.dbus.wire import BYTE, BYTES, UINT, Wire, dict_of, list_of, packed, struct_of
from consoled.model.keymap import Accent, Keymap

_ACCENT_LIST = list_of(struct_of(Accent, accent=UINT, base=UINT, result=UINT))


def _accents(entries: Iterable[list[int]]) -> tuple[Accent, ...]:
    return Keymap(accents=tuple(_ACCENT_LIST.decode(entries))).accents


ACCENTS = Wire[tuple[Accent, ...]](
    "a(uuu)", _accents, lambda accents: [list(each) for each in accents], _ACCENT_LIST.hint
)
KEYMAP = struct_of(
    Keymap, tables=dict_of(BYTE, packed("H")), strings=dict_of(BYTE, BYTES), accents=ACCENTS
)
Tables = Annotated[Keymap, KEYMAP]
Accents = Annotated[tuple[Accent, ...], ACCENTS]
