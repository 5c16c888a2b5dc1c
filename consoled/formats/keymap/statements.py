"""Cutting a keymap's text into statements, and reading their numbers and quoted strings."""

import functools
import re
from collections.abc import Callable, Iterator

from consoled.model.errors import InvalidArgs
from consoled.model.keymap import MAX_STRING_BYTES
from consoled.model.text import quoted

Warn = Callable[[str], None]

CHARACTER = r"'(?:\\[0-7]{1,3}|\\?.)'"

# Besides Unicode's spaces: Latin-1's non-breaking space, DOS's end of file, and the zero-width
# spaces and byte-order marks that pasting and concatenating leave behind.
_SPACE = r"\s\udca0\x1a\u200b\ufeff"
_CONTINUATION = r"\\[^\S\n]*\n"

# Wherever a quoted string may stand, it ends the statement. Nothing here can fail after a
# repetition, so time is linear; the bounds, far above any real need, keep memory small.
_STATEMENT = re.compile(
    rf"""[#!].*
      | (?=[^{_SPACE}])
        (?P<words> (?: [^\n#!"'\\]+ | {CHARACTER} | {_CONTINUATION} | ['\\] ){{0,4096}} )
        (?P<string> " (?: [^"\\]+ | \\[\s\S] ){{0,4096}} (?P<closed>")? )?""",
    re.VERBOSE,
)
_ODD_SPACE = re.compile(rf"({CHARACTER})|{_CONTINUATION}|[{_SPACE}]")
_NUMBER = re.compile(r"0[xX](?P<hex>[0-9a-fA-F]{1,16})|(?P<octal>0[0-7]{0,16})|[1-9][0-9]{0,16}")
_QUOTED = re.compile(rb"""'.'|"(?:[^"\\\n]|\\.){0,4096}+\"""")
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|[\s\S])")

# 512 of the longest names, generously spaced.
_MAX_STATEMENT_LENGTH = 1 << 16


class BadWord(InvalidArgs):
    """A mistake in a statement. The word at fault tells on which of its lines."""

    def __init__(self, problem: str, word: str = "") -> None:
        super().__init__(problem)
        self.word = word


def with_returns_escaped(data: bytes) -> bytes:
    """dumpkeys can leave a raw carriage return between quotes, where it ends no line."""
    if b"\r" not in data or b"\n" not in data or b"\0" in data:
        return data
    return _QUOTED.sub(lambda match: match[0].replace(b"\r", rb"\015"), data)


def statements(text: str) -> Iterator[re.Match[str]]:
    """Each statement, without comments."""
    return (match for match in _STATEMENT.finditer(text) if match.lastindex)


def parts(statement: re.Match[str]) -> tuple[str, str | None]:
    """A statement's words as one line, and what is between the quotes of its string, if any."""
    words, string, closed = statement.groups()
    if len(words) > _MAX_STATEMENT_LENGTH:
        raise BadWord(f"the line is longer than {_MAX_STATEMENT_LENGTH} characters")
    if "\n" in words or not words.isascii() or "\x1a" in words:
        words = _ODD_SPACE.sub(lambda match: match[1] or " ", words)
    if string and not closed:
        raise BadWord(f"the string {quoted(string.splitlines()[0])} has no closing quote", string)
    return words.strip(), string and string[1:-1]


@functools.lru_cache(maxsize=256)
def number(word: str, what: str) -> int:
    """A number written as in C."""
    match = _NUMBER.fullmatch(word)
    if not match:
        hint = "; a leading 0 means octal" if word.isdigit() and word[0] == "0" else ""
        raise BadWord(f"expected {what}, not {quoted(word)}{hint}", word)
    return int(word, 16 if match["hex"] else 8 if match["octal"] else 10)


def string_bytes(string: str, warn: Warn) -> bytes:
    """What a function key sends, from the text between the quotes."""

    def unescape(match: re.Match[bytes]) -> bytes:
        escape, written = match[1], match[0].decode(errors="replace")
        if escape[0] in b"01234567":
            if int(escape, 8) > 0xFF:
                raise BadWord(f"{quoted(written)} is no byte: they end at \\377", written)
            return bytes([int(escape, 8)])
        if escape not in b'n"\\':
            warn(f"the backslash of {quoted(written)} is dropped; write octal, as \\033 for Escape")
        return b"\n" if escape == b"n" else escape

    data, nul, _ = _ESCAPE.sub(unescape, string.encode(errors="surrogateescape")).partition(b"\0")
    if nul:
        warn("the string is cut short: the kernel ends it at the first NUL")
    if len(data) > MAX_STRING_BYTES:
        raise BadWord(f"the string has {len(data)} bytes; the kernel holds {MAX_STRING_BYTES}")
    return data
