"""Dead keys, and the accents table that they and Compose share."""

import unicodedata
from collections.abc import Iterable, Mapping
from enum import IntEnum
from itertools import permutations
from string import ascii_letters
from typing import NamedTuple

from consoled.formats.xkb import actions
from consoled.formats.xkb.actions import Action
from consoled.formats.xkb.losses import Losses
from consoled.model.keymap import MAX_ACCENTS, Accent


class DeadKey(NamedTuple):
    action: int
    sign: str
    """The character by which the kernel looks this key up among the accents."""
    alone: str
    """What it gives before a space."""
    marks: str
    """The combining characters that it stands for."""
    pairs: str = ""
    """Letters and their results, where Unicode has no composition."""

    def results(self, letters: list[str]) -> dict[str, str]:
        """What those of `letters` that take this accent become."""
        results = {
            letter: result
            for mark in self.marks
            for letter in letters
            if len(result := unicodedata.normalize("NFC", letter + mark)) == 1
        }
        return results | {pair[0]: pair[1] for pair in self.pairs.split() if pair[0] in letters}


def _kernels(number: int, sign: str, alone: str, marks: str, pairs: str = "") -> DeadKey:
    return DeadKey(actions.DEAD + number, sign, alone, marks, pairs)


def _ours(sign: str, marks: str) -> DeadKey:
    return DeadKey(actions.DEAD_CHARACTER + ord(sign), sign, sign, marks)


_GREEK = " ".join(
    f"{latin}{greek} {latin.upper()}{greek.upper()}"
    for latin, greek in zip("abgdezhuiklmnxoprstyfcqw", "αβγδεζηθικλμνξοπρστυφχψω", strict=True)
)

# By X keysym. The numbers and signs are the kernel's.
DEAD_KEYS = {
    0xFE50: _kernels(0, "`", "`", "\N{COMBINING GRAVE ACCENT}"),
    0xFE51: _kernels(1, "'", "'", "\N{COMBINING ACUTE ACCENT}"),
    0xFE52: _kernels(2, "^", "^", "\N{COMBINING CIRCUMFLEX ACCENT}", "1¹ 2² 3³"),
    0xFE53: _kernels(3, "~", "~", "\N{COMBINING TILDE}\N{COMBINING GREEK PERISPOMENI}"),
    0xFE57: _kernels(4, '"', '"', "\N{COMBINING DIAERESIS}"),
    0xFE5B: _kernels(5, ",", "\N{CEDILLA}", "\N{COMBINING CEDILLA}"),
    0xFE54: _kernels(6, "_", "\N{MACRON}", "\N{COMBINING MACRON}"),
    0xFE55: _kernels(7, "U", "\N{BREVE}", "\N{COMBINING BREVE}"),
    0xFE56: _kernels(8, ".", "\N{DOT ABOVE}", "\N{COMBINING DOT ABOVE}", "i\u0131"),
    0xFE58: _kernels(9, "*", "\N{DEGREE SIGN}", "\N{COMBINING RING ABOVE}"),
    0xFE59: _kernels(10, "=", "\N{DOUBLE ACUTE ACCENT}", "\N{COMBINING DOUBLE ACUTE ACCENT}"),
    0xFE5A: _kernels(11, "c", "\N{CARON}", "\N{COMBINING CARON}"),
    0xFE5C: _kernels(12, "k", "\N{OGONEK}", "\N{COMBINING OGONEK}"),
    0xFE5D: _kernels(13, "i", "\N{GREEK YPOGEGRAMMENI}", "\N{COMBINING GREEK YPOGEGRAMMENI}"),
    0xFE5E: _kernels(14, "#", "\u309b", "\u3099"),  # Kana: voiced
    0xFE5F: _kernels(15, "o", "\u309c", "\u309a"),  # Kana: semi-voiced
    0xFE60: _kernels(16, "!", "\N{COMBINING DOT BELOW}", "\N{COMBINING DOT BELOW}"),
    0xFE61: _kernels(17, "?", "\N{COMBINING HOOK ABOVE}", "\N{COMBINING HOOK ABOVE}"),
    0xFE62: _kernels(18, "+", "\N{COMBINING HORN}", "\N{COMBINING HORN}"),
    0xFE63: _kernels(19, "-", "/", "", "dđ DĐ hħ HĦ lł LŁ oø OØ tŧ TŦ bƀ gǥ GǤ iɨ IƗ zƶ ZƵ"),
    0xFE64: _kernels(20, ")", "\N{GREEK PSILI}", "\N{COMBINING COMMA ABOVE}"),
    0xFE65: _kernels(21, "(", "\N{GREEK DASIA}", "\N{COMBINING REVERSED COMMA ABOVE}"),
    0xFE66: _kernels(22, ":", "\u02f5", "\N{COMBINING DOUBLE GRAVE ACCENT}"),
    0xFE6D: _kernels(23, "n", "\u0311", "\N{COMBINING INVERTED BREVE}"),
    0xFE6E: _kernels(24, ";", ",", "\N{COMBINING COMMA BELOW}"),
    0xFE6F: _kernels(25, "$", "\N{CURRENCY SIGN}", "", "c¢ d₫ e€ l£ n₦ r₹ w₩ y¥"),
    0xFE8C: _kernels(26, "@", "\N{MICRO SIGN}", "", _GREEK),
    0xFE67: _ours("\N{DEGREE SIGN}", "\N{COMBINING RING BELOW}"),
    0xFE68: _ours("\N{MACRON}", "\N{COMBINING MACRON BELOW}"),
}


_COMPOSE = (
    "ssß aeæ AEÆ oeœ OEŒ oaå oAÅ aaå AAÅ /oø /OØ /lł /LŁ thþ THÞ dhð DHÐ =e€ e=€ -L£ =Y¥ /c¢"
    " <<« >>» !!¡ ??¿ oc© or® oo° so§ +-± 12½ 14¼ 34¾ xx\xd7 :-÷ muµ"
)

# Greek stacks its accents. The kernel makes one of two dead keys, if the table has that pair.
_STACKED = {
    "\u0308\u0301": "\N{GREEK DIALYTIKA TONOS}",
    "\u0313\u0300": "\N{GREEK PSILI AND VARIA}",
    "\u0313\u0301": "\N{GREEK PSILI AND OXIA}",
    "\u0313\u0342": "\N{GREEK PSILI AND PERISPOMENI}",
    "\u0314\u0300": "\N{GREEK DASIA AND VARIA}",
    "\u0314\u0301": "\N{GREEK DASIA AND OXIA}",
    "\u0314\u0342": "\N{GREEK DASIA AND PERISPOMENI}",
}


class _Rank(IntEnum):
    """Who gets a place first."""

    COMMON = 0
    COMPOSE_KEY = 1
    RARE_ON_MAIN_LEVELS = 2
    NO_COMPOSE_KEY = 3
    RARE = 4
    FILLER = 5


_Candidate = tuple[_Rank, str, str, str]


def choose_accents(
    on_main_levels: Mapping[Action, bool], has_compose_key: bool, losses: Losses
) -> tuple[Accent, ...]:
    """`on_main_levels` has all that the layout types, and whether it does so without AltGr."""
    letters = sorted(key for key in on_main_levels if isinstance(key, str) and key.isalnum())
    dead_keys = [dead for dead in DEAD_KEYS.values() if dead.action in on_main_levels]
    candidates = [
        *_stacked(dead_keys, letters),
        *(c for dead in dead_keys for c in _dead(dead, letters, on_main_levels[dead.action])),
        *_composed(_Rank.COMPOSE_KEY if has_compose_key else _Rank.NO_COMPOSE_KEY),
    ]
    # One pair has one result: the first, since dead keys come before Compose.
    by_pair = {candidate[1:3]: candidate for candidate in reversed(candidates)}
    ranked = sorted(by_pair.values(), key=lambda candidate: (candidate[0], candidate[3]))
    for rank, _, _, result in ranked[MAX_ACCENTS:]:
        if rank not in (_Rank.NO_COMPOSE_KEY, _Rank.FILLER) and result not in on_main_levels:
            losses.note_detail(f"the kernel's {MAX_ACCENTS} accents leave no room for", result)
    return tuple(Accent(*map(ord, characters)) for _, *characters in ranked[:MAX_ACCENTS])


def _dead(dead: DeadKey, letters: list[str], on_main_level: bool) -> Iterable[_Candidate]:
    if dead.alone != dead.sign:
        yield _Rank.COMMON, dead.sign, " ", dead.alone
    rare = _Rank.RARE_ON_MAIN_LEVELS if on_main_level else _Rank.RARE
    for letter, result in dead.results(letters).items():
        yield _Rank.COMMON if _is_common(result) else rare, dead.sign, letter, result


def _stacked(dead_keys: list[DeadKey], letters: list[str]) -> Iterable[_Candidate]:
    if "\N{GREEK SMALL LETTER IOTA}" not in letters:
        return
    greek = [letter for letter in letters if "\u0370" <= letter <= "\u03ff"]
    for inner, outer in permutations(dead_keys, 2):
        marks = inner.marks[-1:] + outer.marks[-1:]
        if both := _STACKED.get(marks):
            yield _Rank.COMMON, inner.sign, outer.sign, both
            yield _Rank.COMMON, outer.sign, inner.sign, both
            for letter in greek:
                if len(result := unicodedata.normalize("NFC", letter + marks)) == 1:
                    rank = _Rank.COMMON if _is_common(result) else _Rank.RARE_ON_MAIN_LEVELS
                    yield rank, both, letter, result


def _composed(rank: _Rank) -> Iterable[_Candidate]:
    for first, second, result in map(tuple, _COMPOSE.split()):
        yield rank, first, second, result
    for dead in DEAD_KEYS.values():
        if dead.marks:
            for letter, result in dead.results(list(ascii_letters)).items():
                if _is_common(result):
                    yield rank if result <= "\xff" else _Rank.FILLER, dead.sign, letter, result


def _is_common(letter: str) -> bool:
    """Whether it is among the letters of Europe's languages, which console fonts have too."""
    return letter < "\u0180" or "\u0218" <= letter <= "\u021b" or "\u0370" <= letter < "\u0460"
