"""Files of shell assignments (KEY=value), read as data. Nothing is run or expanded."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import decode_text, mistake
from consoled.formats.small_files import plain_spaces, read_small_file

# No group here is possessive: Python 3.11.2 loses its place when one fails half way.
_PIECE = r"""'[^']*+'|"(?:[^"\\]|\\.)*"|\\.|`[^`]*+`|\$\([^()]*+\)|[^ \n;'"\\]"""
_TOKEN = re.compile(
    rf"(?: |\\\n|#[^\n]*)+|(?P<end>[\n;])|(?P<word>(?:{_PIECE})+)|(?P<unclosed>.)", re.S
)
_PIECES = re.compile(_PIECE, re.S)
_ESCAPE_IN_QUOTES = re.compile(r'\\(?:\n|([$`"\\]))')
_ASSIGNMENT = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)=(.*)", re.S)
# systemd also takes spaces around the sign, and comments that start with a semicolon.
_SYSTEMD_FORM = re.compile(
    r"^(?P<key> *+(?:export +)?\w++)(?: += *|= +(?![ #]|\w+=))|^ *+;[^\n]*"
    rf"|(?P<other>#[^\n]*|(?:{_PIECE})+|.)",
    re.M | re.S,
)

NOT_AN_ASSIGNMENT = "is not KEY=value"

_OPENS_BLOCK = ("if", "case", "for", "while", "until", "{")
_CLOSES_BLOCK = ("fi", "esac", "done", "}")
_LEADS_COMMAND = ("export", "readonly", "then", "else", "do")


class Assignment(NamedTuple):
    """A key and its value, or else the `problem` that keeps us from knowing the value."""

    key: str
    value: str
    problem: str = ""


def read_assignments(path: Path) -> list[Assignment]:
    """The file's assignments in order. Any other command is given as its name and a problem."""
    return parse_assignments(read_settings_file(path), path)


def read_settings_file(path: Path) -> bytes:
    """The content of such a file."""
    return read_small_file(path, "a settings file", 128)


def parse_assignments(data: bytes, path: Path) -> list[Assignment]:
    """`read_assignments` for content that is at hand."""
    text = plain_spaces(decode_text(data))
    assignments = []
    depth = 0
    for line, words in _commands(_SYSTEMD_FORM.sub(_in_shell_form, text), path):
        start = next((at for at, word in enumerate(words) if word not in _LEADS_COMMAND), None)
        if start is None:
            continue
        if words[start] in _CLOSES_BLOCK:
            depth = max(0, depth - 1)
            continue
        was_inside = depth > 0
        depth += words[start] in _OPENS_BLOCK or words[-1] == "{"
        matches = [match for word in words[start:] if (match := _ASSIGNMENT.fullmatch(word))]
        if not matches and not was_inside and words[0] != "export":
            assignments.append(Assignment(words[start], "", f"line {line} {NOT_AN_ASSIGNMENT}"))
        for match in matches:
            value = _unquote(match[2])
            if depth:
                problem = f"line {line} is in a block that only a shell can follow"
            elif value is None:
                problem = f"the value on line {line} needs a shell to expand it"
            elif len(matches) < len(words) - start:
                problem = f"line {line} has other words; put quotes around a value with spaces"
            else:
                problem = ""
            assignments.append(Assignment(match[1], "" if problem else value or "", problem))
    return assignments


def _in_shell_form(match: re.Match[str]) -> str:
    return f"{match['key']}=" if match["key"] else match["other"] or ""


def _commands(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each command's last line and its words, still quoted."""
    line = 1
    words: list[str] = []
    for token in _TOKEN.finditer(text + "\n"):
        if token["unclosed"]:
            # The line is not quoted: anyone may hear this, and the file may be root's alone.
            raise mistake(path, line, "a quote is never closed")
        if token["word"]:
            words.append(token["word"])
        elif token["end"] and words:
            yield line, words
            words = []
        line += token[0].count("\n")


def _unquote(word: str) -> str | None:
    """What the shell would make of a word, or None if it would expand or run some of it."""
    if word.startswith("~"):
        return None
    value = []
    for piece in _PIECES.findall(word):
        if piece[0] == "'":
            value.append(piece[1:-1])
        elif piece[0] == '"':
            if re.search("[$`]", _ESCAPE_IN_QUOTES.sub("", piece)):
                return None
            value.append(_ESCAPE_IN_QUOTES.sub(r"\1", piece[1:-1]))
        elif piece[0] == "\\":
            value.append(piece[1].strip("\n"))
        elif piece[0] in "$`&|<>()":
            return None
        else:
            value.append(piece)
    return "".join(value)
