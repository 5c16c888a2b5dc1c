"""From the words of a keymap to keysyms, and back, in the charset that it names."""

import re
import unicodedata
from functools import cache

from consoled.formats.keymap.characters import LATIN_1_NAMES, character_names, code_point
from consoled.formats.keymap.keysyms import (
    DEAD_CHARACTER,
    FIRST_UNICODE,
    KEYSYMS,
    LATIN,
    LETTER,
    META,
    NAMES,
    TYPE,
    UNICODE_MASK,
    VALUE,
    kernel_accepts,
)
from consoled.formats.keymap.statements import BadWord, Warn, number
from consoled.model.errors import InvalidArgs
from consoled.model.keymap import HOLE, KEEP
from consoled.model.text import quoted, suggestion

LATIN_1 = "iso-8859-1"
GREEK = "iso-8859-7"

# A Python codec, and the runs of bytes where loadkeys differs from it. A space is no character.
_SAMI = "ČčĐđǤǥ§Ǧ©ǧ«Ǩ\xad" + "ǩŊ°ŋŠš´Ŧ¶·ŧŽž»ƷʒǮǯ"  # noqa: RUF001
_DEFINITIONS: dict[str, tuple[str, dict[int, str]]] = {
    **{f"iso-8859-{part}": (f"iso8859_{part}", {}) for part in range(1, 17) if part != 12},
    "iso-8859-8": ("iso8859_8", {0xAF: "‾", 0xFD: "  "}),
    "iso-8859-10": ("iso8859_10", {0xBD: "—"}),
    "cp-1250": ("cp1250", {}),
    "koi8-r": ("koi8_u", {}),
    "koi8-u": ("koi8_u", {}),
    "tis-620": ("iso8859_11", {}),
    "mazovia": ("latin_1", {0x86: "ą      ć ĄĘęł  Ć  Ś   Ł ś ŹŻóÓńŃźż", 0xAE: "«»", 0xFF: "„"}),
    "iso-ir-197": ("latin_1", {0xA1: _SAMI}),
    "iso-ir-209": ("latin_1", {0xA1: _SAMI, 0xAB: "Ȟ", 0xBB: "ȟ"}),
    "iso-10646-18": ("ascii", {0x9F: "".join(map(chr, range(0x1200, 0x1261)))}),
    "unicode": ("latin_1", {}),
}

CHARSETS = tuple(_DEFINITIONS)


@cache
def characters_of(charset: str) -> dict[int, int]:
    """Byte to code point, for the bytes from 0x80 up that stand for a character."""
    codec, differences = _DEFINITIONS[charset]
    characters = dict(enumerate(bytes(range(0x80, 0x100)).decode(codec, "replace"), 0x80))
    for first, run in differences.items():
        characters.update(enumerate(run, first))
    return {
        byte: ord(character)
        for byte, character in characters.items()
        if character not in " \ufffd" and unicodedata.category(character) not in ("Cc", "Cn")
    }


def byte_for(code_point: int, charset: str) -> int | None:
    """The character's byte in this charset, or else in the Latin ones that loadkeys tries next."""
    for candidate in (charset, LATIN_1, "iso-8859-15", "iso-8859-2", "iso-8859-3", "iso-8859-4"):
        if byte := _bytes_of(candidate).get(code_point):
            return byte
    return None


@cache
def _bytes_of(charset: str) -> dict[int, int]:
    # Backwards, so that a character that is there twice gets its first byte.
    return {code_point: byte for byte, code_point in reversed(characters_of(charset).items())}


_PREFIXES = {"Meta": META, "dead2": DEAD_CHARACTER}
_CODE_POINT = re.compile(r"[Uu]\+([0-9a-fA-F]{4,6})")
_VERBATIM = re.compile(r"0x0000[0-9a-f]{4}")
_X11_CHARACTER = re.compile(r"0[xX]0*1([01][0-9a-fA-F]{5})")  # 0x1000000 plus the code point
_MICRO, _GREEK_MU = 0x00B5, 0x03BC

# Most words of a keymap are among these. Backtab is left out so that its use is noticed.
_READY = {name: keysym for name, keysym in KEYSYMS.items() if name != "Backtab"}


class Speller(dict[str, int]):
    """Maps a word to its keysym under the charset in force, working each out on first use.

    Characters above ASCII become Unicode keysyms, until a `charset "iso-8859-1"` line makes them
    bytes for the rest of the keymap.
    """

    def __init__(self, warn: Warn) -> None:
        super().__init__(_READY)
        self._warn = warn
        self._charset = LATIN_1
        self._eight_bit = False
        self.named_backtab = False

    def set_charset(self, name: str) -> None:
        """Follow a `charset` line."""
        if name.lower() not in CHARSETS:
            raise BadWord(f"unknown charset {quoted(name)}{suggestion(name, CHARSETS)}")
        self._charset = name.lower()
        self._eight_bit |= self._charset == LATIN_1
        self.clear()
        self.update(_READY)

    def __missing__(self, word: str) -> int:
        is_letter = word.startswith("+") and word != "+"
        name = self._without_x11(word[1:] if is_letter else word)
        if (_unicode(name) or 0) >= UNICODE_MASK:
            self._warn(f"no key can type {quoted(name)}: the kernel stops at U+EFFF")
            keysym = HOLE
        else:
            keysym = self._letter(name) if is_letter else self._plain(name)
        if not kernel_accepts(keysym):
            self._warn(f"the kernel has no action {quoted(word)}, so the key stays as it is")
            keysym = KEEP
        self[word] = keysym
        return keysym

    def character(self, word: str) -> int:
        """The code point that a word of a compose line stands for."""
        if word.startswith("'") and word.endswith("'") and len(word) > 2:
            code, is_byte = _quoted_character(word)
            return self.byte_character(code) if is_byte else code
        word = self._without_x11(word)
        if (code := _unicode(word) or 0) >= UNICODE_MASK:  # No key types it, but an accent can.
            return code
        return _code_point_of(self._converted(self[word]))

    def byte_character(self, byte: int) -> int:
        """The code point of a byte in a compose line."""
        return _code_point_of(self._converted(byte))

    def _without_x11(self, word: str) -> str:
        if not (match := _X11_CHARACTER.fullmatch(word)):
            return word
        name = f"U+{int(match[1], 16):04X}"
        self._warn(f"{quoted(word)} is X11's number for {name}; loadkeys needs the latter")
        return name

    def _plain(self, word: str) -> int:
        if word in KEYSYMS:
            self.named_backtab |= word == "Backtab"
            return KEYSYMS[word]
        if _VERBATIM.fullmatch(word):
            return int(word, 16)
        keysym = _numeric(word)
        return self._named(word) if keysym is None else self._converted(keysym)

    def _letter(self, word: str) -> int:
        """Caps Lock can only act on a byte, so other keysyms ignore their plus sign."""
        keysym = _numeric(word)
        if keysym is None:
            keysym = self._plain(word)
        if keysym < (0x100 if self._eight_bit else 0x80) or keysym & TYPE == UNICODE_MASK:
            return LETTER | keysym & VALUE
        return self._converted(keysym)

    def _named(self, name: str) -> int:
        prefix, _, rest = name.partition("_")
        if prefix not in _PREFIXES:
            if code := self._code_point(name):
                return self._converted(code ^ UNICODE_MASK)
            raise _unknown(name)
        code = self._code_point(rest)
        byte = byte_for(code, self._charset) if code else KEYSYMS.get(rest)
        if byte is not None and byte <= VALUE:
            return _PREFIXES[prefix] | byte
        if prefix != "Meta" or self._eight_bit or (code is None and byte is None):
            raise _unknown(name)
        self._warn(f"{quoted(name)} is read as 'nul', since Meta needs a one-byte character")
        return KEYSYMS["nul"]

    def _code_point(self, name: str) -> int | None:
        if name in KEYSYMS:
            return None
        return _GREEK_MU if name == "mu" and self._charset == GREEK else code_point(name)

    def _converted(self, keysym: int) -> int:
        """A character as a byte or as Unicode, whichever is in force. Actions stay as they are."""
        if keysym >= FIRST_UNICODE:
            return self._from_code_point(keysym ^ UNICODE_MASK)
        if self._eight_bit or keysym & TYPE not in (LATIN, LETTER):
            return keysym
        code = characters_of(self._charset).get(keysym & VALUE)
        if code is None:
            return keysym
        return LETTER | code if keysym & TYPE == LETTER and code <= VALUE else code ^ UNICODE_MASK

    def _from_code_point(self, code: int) -> int:
        if code < 0x80:
            return code
        if not self._eight_bit:
            return code ^ UNICODE_MASK
        # loadkeys converts by way of the name, which these two share.
        code = _MICRO if code == _GREEK_MU and self._charset != GREEK else code
        byte = byte_for(code, self._charset)
        if byte and byte != code and self._charset == LATIN_1:
            self._warn(
                f"{quoted(chr(code))} is not in {LATIN_1}, so this types {quoted(chr(byte))}; "
                "remove the charset line to repair that"
            )
        return byte or code ^ UNICODE_MASK


def _code_point_of(keysym: int) -> int:
    return keysym ^ UNICODE_MASK if keysym >= FIRST_UNICODE else keysym


def _quoted_character(word: str) -> tuple[int, bool]:
    """The value of 'x', and whether that is a byte rather than a code point."""
    inside = word[1:-1]
    if inside[0] == "\\" and inside[1:].isascii() and inside[1:].isdigit() and inside[1] < "8":
        return int(inside[1:], 8), True
    code = ord(inside[-1])
    return (code & VALUE, True) if 0xDC80 <= code <= 0xDCFF else (code, False)


def _numeric(word: str) -> int | None:
    """The keysym that a number or U+XXXX stands for, before any charset. None for a name."""
    if word[:1].isdigit():
        keysym = number(word, "a keysym")
        if keysym > 0xFFFF:
            raise BadWord(f"{quoted(word)} is no keysym: they end at 0xffff", word)
        return keysym
    code = _unicode(word)
    return None if code is None else code ^ UNICODE_MASK


def _unicode(word: str) -> int | None:
    """The code point of U+XXXX. None for a word of another form."""
    if word[:2] not in ("U+", "u+"):
        return None
    match = _CODE_POINT.fullmatch(word)
    if not match:
        raise BadWord(f"{quoted(word)} needs four hex digits, as in U+00E4", word)
    if int(match[1], 16) > 0x10FFFF:
        raise BadWord(f"{quoted(word)} is no character: they end at U+10FFFF", word)
    return int(match[1], 16)


def _unknown(name: str) -> BadWord:
    if len(name) == 1 and name.isprintable() and ord(name) < UNICODE_MASK:
        keysym = ord(name) if name.isascii() else ord(name) ^ UNICODE_MASK
        hint = f"; did you mean {quoted(keysym_name(keysym))}?"
    elif name.startswith("Meta_"):
        hint = suggestion(name, [f"Meta_{NAMES[code]}" for code in range(0x80)])
    else:
        hint = suggestion(name, [*character_names(), *KEYSYMS])
    return BadWord(f"unknown keysym {quoted(name)}{hint}", name)


def keysym_value(name: str) -> int:
    """The keysym for one word of a keymap. A number is taken as it is, with no charset."""

    def refuse(problem: str) -> None:
        if name.startswith(("U+", "u+")):
            raise InvalidArgs(problem)
        raise InvalidArgs(f"the kernel has no action {quoted(name)}")

    try:
        keysym = number(name, "a keysym") if name[:1].isdigit() else Speller(refuse)[name]
    except BadWord as mistake:
        raise InvalidArgs(str(mistake)) from None
    if not kernel_accepts(keysym):
        refuse(name)
    return keysym


def keysym_name(keysym: int) -> str:
    """The word that `keysym_value` turns back into this keysym."""
    kind, value = keysym & TYPE, keysym & VALUE
    if keysym in NAMES:
        return NAMES[keysym]
    if keysym >= FIRST_UNICODE and keysym ^ UNICODE_MASK >= 0x80:
        return _character_name(keysym ^ UNICODE_MASK)
    if kind == LETTER:
        return f"+{_character_name(value)}"
    for prefix, prefixed_kind in _PREFIXES.items():
        if kind == prefixed_kind and not 0x80 <= value < 0xA0:
            return f"{prefix}_{_character_name(value)}"
    return f"0x{keysym:04x}"


def _character_name(code: int) -> str:
    return NAMES[code] if code < 0x80 else LATIN_1_NAMES.get(code, f"U+{code:04X}")


def verbatim(keysym: int) -> str:
    """A number that we never convert by a charset. To loadkeys it is like any other."""
    return f"0x{keysym:08x}"
