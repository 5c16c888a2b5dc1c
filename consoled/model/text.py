"""Making other people's text safe to put in a message, a log or a terminal."""

from collections.abc import Iterable

_QUOTE_LIMIT = 64


def printable(text: str) -> str:
    """Spell out control and other invisible characters, so that they cannot act."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(text: str) -> str:
    """Quote a word for an error message: printable, and cut short if long."""
    ellipsis = "..." if len(text) > _QUOTE_LIMIT else ""
    return f"'{printable(text[:_QUOTE_LIMIT])}{ellipsis}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" with the nearest known words, or nothing if none is near."""
    import difflib  # Slow to import, and only needed once something has gone wrong.

    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word[:_QUOTE_LIMIT].lower(), by_lower_case, n=3)
    if not nearest:
        return ""
    return f"; did you mean {' or '.join(quoted(by_lower_case[name]) for name in nearest)}?"
