"""The names of characters beyond ASCII. Most follow from their Unicode names, by rule."""

import unicodedata
from collections.abc import Iterator
from functools import cache

# Each run gives the names of consecutive code points. A slash separates synonyms.
_LATIN_1 = """
    nobreakspace exclamdown cent sterling/pound currency yen brokenbar section/paragraph_sign
    diaeresis copyright ordfeminine guillemotleft notsign hyphen/soft_hyphen registered macron
    degree plusminus twosuperior threesuperior acute mu paragraph/pilcrow periodcentered
    cedilla onesuperior masculine guillemotright/rightanglequote
    onequarter onehalf threequarters questiondown
    Agrave Aacute Acircumflex Atilde Adiaeresis Aring AE Ccedilla
    Egrave Eacute Ecircumflex Ediaeresis Igrave Iacute Icircumflex Idiaeresis
    ETH Ntilde Ograve Oacute Ocircumflex Otilde Odiaeresis multiply/multiplication
    Ooblique/Oslash Ugrave Uacute Ucircumflex Udiaeresis Yacute THORN ssharp
    agrave aacute acircumflex atilde adiaeresis aring ae ccedilla
    egrave eacute ecircumflex ediaeresis igrave iacute icircumflex idiaeresis
    eth ntilde ograve oacute ocircumflex otilde odiaeresis division
    oslash ugrave uacute ucircumflex udiaeresis yacute thorn ydiaeresis"""

_IRREGULAR = {
    0x00A0: _LATIN_1,
    0x0130: "Idotabove idotless/dotlessi",
    0x0138: "kra",
    0x014A: "ENG eng",
    0x0152: "OE oe",
    0x0166: "Tslash tslash",
    0x01B7: "EZH",
    0x01EE: "EZHcaron ezhcaron",
    0x0292: "ezh",
    0x02C7: "caron",
    0x02D8: "breve abovedot",
    0x02DB: "ogonek",
    0x02DD: "doubleacute",
    0x037A: "greek_ypogegrammeni",
    0x0384: "accent diaeresisaccent/Greek_accentdieresis",
    0x03C2: "terminalsigma",
    0x0E3F: "thai_baht",
    0x0E50: """thai_leksun thai_leknung thai_leksong thai_leksam thai_leksi
        thai_lekha thai_lekhok thai_lekchet thai_lekpaet thai_lekkao""",
    0x121F: "ethiopic_syllable_mwaa",
    0x2013: "endash emdash horizontal_bar/Greek_horizbar",
    0x2017: "doubleunderscore leftquote rightquote single_low_9_quotation_mark",
    0x201C: """left_double_quotation_mark right_double_quotation_mark
        quotedblbase/double_low_9_quotation_mark""",
    0x2020: "dagger doubledagger bullet",
    0x2026: "ellipsis",
    0x2030: "permille",
    0x203E: "overscore",
    0x20AC: "euro",
    0x20AF: "drachma",
    0x2116: "number_acronym",
    0x2122: "trademark",
    0x2563: "double_vertical_and_left",
}

_LATIN_MARKS = {"dot above": "abovedot", "ring above": "ring", "double acute": "doubleacute"}
_GREEK_MARKS = {
    "": "",
    "tonos": "accent",
    "dialytika": "diaeresis",
    "dialytika and tonos": "diaeresisaccent",
}
_GREEK_SPELLINGS = {"lamda": "lambda", "xi": "ksi", "chi": "khi"}

# Keymaps keep the names that ISO 8859-5 and Unicode 1 had for these Cyrillic letters.
_OLD_CYRILLIC = {
    "dje": ["serbocroatian_{}_letter_dje"],
    "tshe": ["serbocroatian_{}_letter_chje"],
    "gje": ["macedonian_{}_letter_gje"],
    "dze": ["macedonian_{}_letter_dze"],
    "kje": ["macedonian_{}_letter_kje"],
    "ukrainian ie": ["ukrainian_{}_letter_ie"],
    "yi": ["ukrainian_{}_letter_yi"],
    "ghe with upturn": ["ukrainian_{}_letter_ghe_with_upturn"],
    "byelorussian-ukrainian i": ["ukrainian_{}_letter_i", "bielorussian_{}_letter_i"],
    "short u": ["bielorussian_{}_letter_short_u"],
    "hard sign": ["{}_hard_sign"],
    "soft sign": ["{}_soft_sign"],
    "ghe": ["{}_letter_ge"],
    "i": ["{}_letter_ii"],
    "short i": ["{}_letter_short_ii"],
    "ha": ["{}_letter_kha"],
    "yeru": ["{}_letter_yeri"],
    "e": ["{}_letter_reversed_e"],
    "yu": ["{}_letter_iu"],
    "ya": ["{}_letter_ia"],
}

# Cyrillic, Ethiopic, and the symbols of KOI8 and code page 1250.
_NAMED_AS_IN_UNICODE = (
    (0x0400, 0x0491),
    (0x1200, 0x137C),
    (0x2039, 0x203A),
    (0x2219, 0x221A),
    (0x2248, 0x2248),
    (0x2264, 0x2265),
    (0x2320, 0x2321),
    (0x2500, 0x25A0),
)

_Names = Iterator[tuple[str, int]]

LATIN_1_NAMES = {code: names.split("/")[0] for code, names in enumerate(_LATIN_1.split(), 0xA0)}

_LISTED = {
    name: code
    for first, run in _IRREGULAR.items()
    for code, names in enumerate(run.split(), first)
    for name in names.split("/")
}


def code_point(name: str) -> int | None:
    """The character with this name, if there is one."""
    # Western keymaps get by without the cost of deriving the rest.
    return _LISTED.get(name) or character_names().get(name)


@cache
def character_names() -> dict[str, int]:
    """Every name, with its code point."""
    names = dict([*_latin(), *_greek(), *_old_cyrillic(), *_hebrew(), *_thai()])
    for first, last in _NAMED_AS_IN_UNICODE:
        names |= {_identifier(name, "_"): code for name, code in _unicode_names(first, last)}
    return names | _LISTED


def _unicode_names(first: int, last: int) -> _Names:
    for code in range(first, last + 1):
        if name := unicodedata.name(chr(code), ""):
            yield name.lower(), code


def _identifier(words: str, joint: str) -> str:
    return words.replace("-", joint).replace(" ", joint)


def _letters(first: int, last: int) -> Iterator[tuple[str, str, int]]:
    """The letter, the mark on it and the code point, from "... LETTER A WITH GRAVE"."""
    for name, code in _unicode_names(first, last):
        letter, _, mark = name.partition(" letter ")[2].partition(" with ")
        if letter.isalpha():
            yield letter, mark, code


def _latin() -> _Names:
    for letter, mark, code in _letters(0x00C0, 0x021F):
        mark = _LATIN_MARKS.get(mark, mark)
        if len(letter) == 1 and mark.isalpha():
            yield (letter.upper() if chr(code).isupper() else letter) + mark, code


def _greek() -> _Names:
    for letter, mark, code in _letters(0x0386, 0x03CE):
        capital, mark = chr(code).isupper(), _GREEK_MARKS[mark]
        x11_mark = mark.replace("diaeresisaccent", "accentdiaeresis").replace("diae", "die")
        for spelling in {letter, _GREEK_SPELLINGS.get(letter, letter)}:
            yield (spelling.title() if capital else spelling) + mark, code
            yield f"Greek_{spelling.upper() if capital else spelling}{x11_mark}", code


def _old_cyrillic() -> _Names:
    for name, code in _unicode_names(0x0400, 0x0491):
        script_and_case, _, letter = name.partition(" letter ")
        for pattern in _OLD_CYRILLIC.get(letter, ()):
            yield pattern.format(_identifier(script_and_case, "_")), code


def _hebrew() -> _Names:
    for name, code in _unicode_names(0x05D0, 0x05EA):
        yield _identifier(name.removeprefix("hebrew letter "), ""), code


def _thai() -> _Names:
    for name, code in _unicode_names(0x0E01, 0x0E5B):
        if name.startswith("thai character "):
            yield "thai_" + _identifier(name.removeprefix("thai character "), ""), code
