"""What the names of installed fonts say. Each distribution names Terminus in its own way."""

import re
from collections.abc import Sequence

from consoled.model.errors import InvalidArgs
from consoled.model.text import quoted, suggestion

_AUTHORS = re.compile(r"ter-(\w)(\d\d)([nbv])", re.I)
_DEBIANS = re.compile(r"(?:(\w+)-)?Terminus(Bold)?(?:VGA)?(\d+)(?:x(\d+))?", re.I)
_OF_FAMILY = re.compile(r"(.+) ([1-9][0-9]{0,2})")

# console-setup's codeset that is nearest to each of the author's.
_CODESETS = {"1": "lat15", "2": "lat2", "7": "lat7", "9": "lat15", "c": "cyrslav", "g": "greek"}
_CODESETS |= {"k": "cyrkoi", "u": "cyrkoi", "p": "cyrasia", "h": "hebrew", "v": "uni2"}


def font_suggestion(name: str, known: Sequence[str]) -> str:
    """As `suggestion`, but a Terminus that is installed under another name goes first."""
    if wanted := _terminus(name):
        twins = [
            (found[0] != wanted[0], found[0] != "uni2", len(each), each)
            for each in known
            if (found := _terminus(each)) and found[1:] == wanted[1:]
        ]
        if twins:
            return f"; did you mean {quoted(min(twins)[-1])}, as Terminus is called here?"
    return suggestion(name, known, described(known))


def described(names: Sequence[str]) -> dict[str, str]:
    """What each name leaves unsaid."""
    return {name: "Terminus" if _AUTHORS.match(name) else "" for name in names}


def family_font_name(family: str, height: int) -> str:
    """The name of a font that is drawn from one of fontconfig's, such as "JetBrains Mono 28"."""
    if not (family.strip() and family.isprintable()):
        raise InvalidArgs(f"{quoted(family)} is not the name of a family")
    return f"{family} {height}"


def family_and_height(name: str) -> tuple[str, int]:
    """The other way. A name that ends in no height is given back with 0."""
    match = _OF_FAMILY.fullmatch(name)
    return (match[1], int(match[2])) if match else (name, 0)


def _terminus(name: str) -> tuple[str, int, bool] | None:
    """The codeset, the height, and whether it is bold."""
    if match := _AUTHORS.match(name):
        return _CODESETS.get(match[1].lower(), "uni2"), int(match[2]), match[3].lower() != "n"
    if match := _DEBIANS.match(name[:64]):
        return (match[1] or "uni2").lower(), max(int(match[3]), int(match[4] or 0)), bool(match[2])
    return None
