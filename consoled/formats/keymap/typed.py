"""The characters that a keymap can type."""

from consoled.formats.keymap.keysyms import FIRST_UNICODE, LATIN, LETTER, TYPE, UNICODE_MASK, VALUE
from consoled.model.keymap import Keymap


def typed_characters(keymap: Keymap) -> str:
    """The printable characters that are on keys, the plainest level's first. Accents make more."""
    keysyms = dict.fromkeys(key for _, table in sorted(keymap.tables.items()) for key in table)
    characters = (
        chr(keysym ^ UNICODE_MASK if keysym >= FIRST_UNICODE else keysym & VALUE)
        for keysym in keysyms
        if keysym >= FIRST_UNICODE or keysym & TYPE in (LATIN, LETTER)
    )
    return "".join(dict.fromkeys(filter(str.isprintable, characters)))
