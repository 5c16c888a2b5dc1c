"""The character sets that a `charset` line can name: what the bytes above ASCII stand for."""

import unicodedata
from functools import cache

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
