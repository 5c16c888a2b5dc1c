"""Files of shell assignments (KEY=value): read as data, and edited in place. Nothing is run."""

import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.errors import FormatError
from consoled.model.text import quoted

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


def content_of(path: Path) -> bytes:
    """The same, but a missing one is empty."""
    return read_settings_file(path) if path.exists() else b""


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


SAFE_VALUE = re.compile(r"[\w.,:+/()-]*", re.ASCII)
"""What means the same to a shell and to systemd, in either kind of quotes."""

_VALUE = rb"""(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s;'"\\])*"""
_MOST_TRIES = 64


def with_values(data: bytes, values: Mapping[str, str], path: Path, quote: str) -> bytes:
    """The file with the last assignment of each key changed. A new key is added, in `quote`.

    An empty value is not added. Raises FormatError unless the result is certain.
    """
    if b"\0" in data:
        raise mistake(path, None, "this is not text that a shell reads, so it is left alone")
    for key, _, problem in parse_assignments(data, path):
        if problem.endswith(NOT_AN_ASSIGNMENT) or (problem and key in values):
            raise mistake(path, None, f"{problem}, so the file is left alone")
    for key, value in values.items():
        if not SAFE_VALUE.fullmatch(value):
            raise mistake(path, None, f"{key} cannot be given the value {quoted(value)}")
        data = _with_value(data, Assignment(key, value), path, quote)
    return data


def _with_value(data: bytes, new: Assignment, path: Path, quote: str) -> bytes:
    """Only the reader knows what is a comment or a string, so it judges each edit."""
    wanted = parse_assignments(data, path)
    places = [place for place, old in enumerate(wanted) if old.key == new.key]
    if (wanted[places[-1]].value if places else "") == new.value:
        return data
    if places:
        wanted[places[-1]] = new
    else:
        wanted.append(new)
    edits = _replaced(data, new) if places else _appended(data, new, quote)
    for edited in itertools.islice(edits, _MOST_TRIES):
        try:
            if parse_assignments(edited, path) == wanted:
                return edited
        except FormatError:
            continue
    raise mistake(path, None, f"{new.key} cannot be changed for certain, so the file is left alone")


def _replaced(data: bytes, new: Assignment) -> Iterator[bytes]:
    for sign in (rb"=", rb"[ \t]*=[ \t]*"):
        pattern = rb"(?<!\w)%s%s(?=(%s))" % (new.key.encode(), sign, _VALUE)
        for match in reversed(list(re.finditer(pattern, data, re.S))):
            quote = match[1][:1].decode() if match[1].startswith((b"'", b'"')) else ""
            yield data[: match.start(1)] + _quoted(new.value, quote) + data[match.end(1) :]


def _appended(data: bytes, new: Assignment, quote: str) -> Iterator[bytes]:
    line = f"{new.key}=".encode() + _quoted(new.value, quote)
    end = found[0] if (found := re.search(rb"\r\n|\n|\r", data)) else b"\n"
    yield data + line + end if not data or data.endswith((b"\n", b"\r")) else data + end + line


def _quoted(value: str, quote: str) -> bytes:
    quote = quote or ('"' if {"(", ")"} & set(value) else "")
    return f"{quote}{value}{quote}".encode()
