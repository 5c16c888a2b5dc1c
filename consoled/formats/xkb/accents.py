"""Chooses the accents table, which dead keys and Compose share, for one layout."""

import unicodedata
from collections.abc import Iterable, Mapping
from enum import IntEnum
from itertools import permutations
from string import ascii_letters

from consoled.formats.xkb.actions import Action
from consoled.formats.xkb.dead_keys import DEAD_KEYS, DeadKey
from consoled.formats.xkb.losses import Losses
from consoled.model.keymap import MAX_ACCENTS, Accent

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
            losses.note(f"the kernel's {MAX_ACCENTS} accents leave no room for", result)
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
