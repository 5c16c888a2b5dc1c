"""Writing a whole keymap as text that loadkeys and we load back, over any other keymap."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from consoled.formats.keymap.keysyms import (
    CSI,
    DEAD_CHARACTER,
    FUNCTION,
    MODIFIERS,
    NAMES,
    TYPE,
    UNICODE_MASK,
    VALUE,
    is_ascii,
)
from consoled.formats.keymap.spelling import LATIN_1, keysym_name, verbatim
from consoled.model.keymap import EMPTY_TABLE, HOLE, Keymap
from consoled.model.limits import KEYS_PER_TABLE, MAX_STRINGS

_KEYSYMS_PER_LINE = 8
_LATIN_1_BYTES = range(0xA0, 0x100)
_ASCII_AS_UNICODE = range(UNICODE_MASK, UNICODE_MASK + 0x80)


def write_keymap(keymap: Keymap) -> str:
    """The keymap in the language of keymaps(5), in plain ASCII."""
    keymap = Keymap({0: EMPTY_TABLE}).merged(keymap)
    tables = dict(sorted(keymap.tables.items()))
    sections = [
        [f"keymaps {_ranges(list(tables))}"],
        [_key_line(keycode, tables) for keycode in range(1, KEYS_PER_TABLE)],
        [_string_line(*item) for item in sorted(keymap.strings.items())],
        ["compose {} {} to {}".format(*map(_character, accent)) for accent in keymap.accents],
        _section(
            "Function keys that send nothing.",
            [_string_line(n, b"") for n in range(MAX_STRINGS) if n not in keymap.strings],
        ),
    ]
    # That charset also confines loadkeys' accents to bytes.
    if all(max(accent) <= VALUE for accent in keymap.accents):
        comment = "Keys that hold a byte, which loadkeys keeps only under this charset."
        sections.append(_section(comment, list(_byte_lines(tables)), f'charset "{LATIN_1}"'))
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _section(comment: str, lines: list[str], *preamble: str) -> list[str]:
    return [f"# {comment}", *preamble, *lines] if lines else []


def _ranges(columns: list[int]) -> str:
    runs = groupby(enumerate(columns), key=lambda pair: pair[1] - pair[0])
    spans = [[column for _, column in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def _key_line(keycode: int, tables: Mapping[int, tuple[int, ...]]) -> str:
    keysyms = [table[keycode] for table in tables.values()]
    first = keysyms[0]
    # A lone keysym fills every table, unless it is a letter, which the reader would expand.
    if len(set(keysyms)) == 1 and not (is_ascii(first) and chr(first & VALUE).isalpha()):
        return f"keycode {keycode:3} = {_word(first)}"
    if len(keysyms) == 1:
        return _entry_line(0, keycode, _word(first))
    while len(keysyms) > 2 and keysyms[-1] == HOLE:
        keysyms.pop()
    words = [_word(keysym) for keysym in keysyms]
    rows = [words[at : at + _KEYSYMS_PER_LINE] for at in range(0, len(words), _KEYSYMS_PER_LINE)]
    return f"keycode {keycode:3} = " + f" \\\n{'':14}".join(map(" ".join, rows))


def _entry_line(column: int, keycode: int, word: str) -> str:
    modifiers = [name.lower() for bit, name in enumerate(MODIFIERS) if column >> bit & 1]
    return f"{' '.join(modifiers) or 'plain'} keycode {keycode:3} = {word}"


def _byte_lines(tables: Mapping[int, tuple[int, ...]]) -> Iterator[str]:
    for column, table in tables.items():
        for keycode, keysym in enumerate(table):
            if keysym in _LATIN_1_BYTES:
                yield _entry_line(column, keycode, keysym_name(keysym ^ UNICODE_MASK))


def _word(keysym: int) -> str:
    if keysym in _LATIN_1_BYTES or keysym in _ASCII_AS_UNICODE:
        return verbatim(keysym)
    # Only some builds of loadkeys have names for these.
    if keysym & TYPE in (DEAD_CHARACTER, CSI):
        return f"0x{keysym:04x}"
    return keysym_name(keysym)


def _string_line(function: int, string: bytes) -> str:
    text = "".join(_escaped(chr(byte), '"') or f"\\{byte:03o}" for byte in string)
    return f'string {NAMES[FUNCTION | function]} = "{text}"'


def _character(code: int) -> str:
    text = _escaped(chr(code), "'") if code < 0x80 else ""
    return f"'{text}'" if text else f"U+{code:04X}"


def _escaped(character: str, quote: str) -> str:
    """A printable ASCII character as it stands between quotes; nothing for any other."""
    if character in (quote, "\\"):
        return f"\\{character}"
    return character if " " <= character <= "~" else ""
