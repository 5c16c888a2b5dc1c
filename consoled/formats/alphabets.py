"""The letters that languages and scripts need beyond ASCII."""

import os
import re
from collections.abc import Collection


def span(first: int, last: int) -> str:
    """The characters of a range, less those that Unicode has not assigned."""
    return "".join(filter(str.isprintable, map(chr, range(first, last + 1))))


def _both_cases(letters: str) -> str:
    return letters + "".join(each.upper() for each in letters if len(each.upper()) == 1)


_RUSSIAN = span(0x430, 0x44F)
_VIETNAMESE = "àáâãèéêìíòóôõùúýăđĩũơư" + span(0x1EA0, 0x1EF9)

SCRIPTS = {
    "western": _both_cases("àáâäåæçèéêíîñóôöøùúüß"),
    "central": _both_cases("ąćčďęěłńňőřśšťůűźżž"),
    "baltic": _both_cases("āēėģīįķļņūų"),
    "turkish": _both_cases("çğıöşü") + "İ",
    "vietnamese": _both_cases(_VIETNAMESE),
    "cyrillic": _both_cases(_RUSSIAN),
    "greek": _both_cases(span(0x3B1, 0x3C9)),
    "armenian": _both_cases(span(0x561, 0x586)),
    "georgian": span(0x10D0, 0x10F0),
    "hebrew": span(0x5D0, 0x5EA),
    "arabic": span(0x627, 0x63A) + span(0x641, 0x64A),
    "thai": span(0xE01, 0xE2E),
}

_LANGUAGES = {
    "az tr": SCRIPTS["turkish"] + "ə",
    "ar fa": SCRIPTS["arabic"] + span(0x621, 0x626) + "پچژکگی",
    "be bg ru uk": _RUSSIAN + "ёєіїўґ«»№",
    "bs hr sl": "čćđšž",
    "ca es eu gl": "àáçèéíïñòóúü¡¿·«»",
    "cs sk": "áäčďéěíĺľňóôŕřšťúůýž„“",
    "da fi nb nn no sv": "åäæéöø",
    "de": "äöüß„“»«",
    "el": SCRIPTS["greek"] + "άέήίόύώϊϋΐΰ«»",
    "eo": "ĉĝĥĵŝŭ",
    "et": "äõöüšž",
    "fo is": "áæðéíóöøúýþ",
    "fr": "àâæçèéêëîïôùûüÿœ«»",
    "ga hu": "áéíóöőúüű",
    "he": SCRIPTS["hebrew"],
    "hy": SCRIPTS["armenian"],
    "it": "àèéìòù«»",
    "ka": SCRIPTS["georgian"],
    "kk ky mn": _RUSSIAN + "ёіәғқңөұүһ",
    "lt lv": SCRIPTS["baltic"] + "ąčęšž",
    "mk sr": _RUSSIAN + "ђѓѕјљњћќџ",
    "nl sq": "çéèëïöü",
    "pl": "ąćęłńóśźż„”",
    "pt": "àáâãçéêíóôõú",
    "ro": "ăâîșțşţ",
    "th": span(0xE01, 0xE5B),
    "vi": _VIETNAMESE,
}


def locale_letters() -> str:
    """Those of the languages that this process is to write in."""
    names = [os.environ.get(name, "") for name in ("LC_CTYPE", "LC_MESSAGES", "LANG")]
    codes = set(re.findall(r"\b[a-z]+", os.environ.get("LC_ALL") or " ".join(names)))
    needed = (letters for known, letters in _LANGUAGES.items() if codes & set(known.split()))
    return _both_cases("".join(needed))


def scripts_in(code_points: Collection[int]) -> list[str]:
    """The scripts whose letters are all there."""
    return [name for name, each in SCRIPTS.items() if all(ord(c) in code_points for c in each)]
