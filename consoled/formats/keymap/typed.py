"""The characters that a keymap can type."""

from consoled.formats.keymap.typing_keys import character_of
from consoled.model.keymap import Keymap


def typed_characters(keymap: Keymap) -> str:
    """The printable characters that are on keys, the plainest level's first. Accents make more."""
    keysyms = dict.fromkeys(key for _, table in sorted(keymap.tables.items()) for key in table)
    return "".join(dict.fromkeys(filter(str.isprintable, map(character_of, keysyms))))
