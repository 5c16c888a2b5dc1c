"""Making other people's text safe to put in a message, a log or a terminal."""

import re
from collections.abc import Iterable, Mapping

_QUOTE_LIMIT = 64
_SUGGESTIONS = 3


def printable(text: str) -> str:
    """Spell out control and other invisible characters, so that they cannot act."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(text: str) -> str:
    """Quote a word for an error message: printable, and cut short if long."""
    ellipsis = "..." if len(text) > _QUOTE_LIMIT else ""
    return f"'{printable(text[:_QUOTE_LIMIT])}{ellipsis}'"


def suggestion(word: str, known: Iterable[str], described: Mapping[str, str] | None = None) -> str:
    """Return "; did you mean ...?" with the nearest known words, or nothing if none is near.

    Names that `word` describes go before those that are spelt like it.
    """
    import difflib  # Slow to import, and only needed once something has gone wrong.

    word, described = word[:_QUOTE_LIMIT].lower(), described or {}
    by_lower_case = {name.lower(): name for name in known}
    nearest = matching(word, described)[:_SUGGESTIONS] or [
        by_lower_case[name] for name in difflib.get_close_matches(word, by_lower_case, _SUGGESTIONS)
    ]
    offers = [
        quoted(name) + (f" ({printable(described[name])})" if described.get(name) else "")
        for name in nearest
    ]
    return f"; did you mean {' or '.join(offers)}?" if offers else ""


def matching(search: str, described: Mapping[str, str]) -> list[str]:
    """The names in which, or in whose description, each word of `search` begins a word.

    The name itself comes first, then whole words, then the plainest description.
    """
    wanted, ranked = _words(search), []
    for name, description in described.items():
        words = _words(f"{name} {description}")
        if wanted and all(any(word.startswith(each) for word in words) for each in wanted):
            is_other = name.lower() != search.lower()
            ranked.append((is_other, len(wanted - words), len(description), len(name), name))
    return [name for *_, name in sorted(ranked)]


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.lower()))
