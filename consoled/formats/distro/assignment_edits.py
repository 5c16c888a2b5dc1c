"""Changing keys in a file of shell assignments, and no other byte of it."""

import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from consoled.formats.distro.assignments import NOT_AN_ASSIGNMENT, Assignment, parse_assignments
from consoled.formats.files import mistake
from consoled.model.errors import FormatError
from consoled.model.text import quoted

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
