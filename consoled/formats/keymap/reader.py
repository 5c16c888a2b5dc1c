"""Reading a keymap file, with its includes, into the changes that `loadkeys -u` would make."""

import functools
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from consoled.formats.catalog import Catalog
from consoled.formats.files import MAX_FILE_BYTES, decode_text, mistake
from consoled.formats.keymap.default import USUAL_ACCENTS, USUAL_STRINGS
from consoled.formats.keymap.keysyms import BACKTAB, FUNCTION, MODIFIERS, TYPE, VALUE
from consoled.formats.keymap.search import KEYMAPS, Includes
from consoled.formats.keymap.spelling import Speller
from consoled.formats.keymap.statements import (
    CHARACTER,
    BadWord,
    number,
    parts,
    statements,
    string_bytes,
    with_returns_escaped,
)
from consoled.formats.keymap.tables import MAX_COLUMNS, KeyTables, TooManyEntries
from consoled.model.errors import LimitsExceeded
from consoled.model.keymap import MAX_ACCENTS, Accent, Keymap
from consoled.model.limits import KEYS_PER_TABLE
from consoled.model.text import printable, quoted, suggestion

MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 256
MAX_WARNINGS = 20
FEATURES = ("KT_CSI", "KT_CSI_TERMINFO")

_USUAL_FILE_BYTES = 16 << 10
_WEIGHTS = {"plain": 0} | {name.lower(): 1 << bit for bit, name in enumerate(MODIFIERS)}
_KEYWORD = re.compile(r"([A-Za-z_-]*)\s*(.*)")
_KEY = re.compile(r"([A-Za-z\s]*?)keycode\s*([^\s=]*)\s*(=?)(.*)", re.IGNORECASE | re.ASCII)
_KEYSYM = re.compile(r"(?:(\+)\s*)?([Uu]\+[^\s+]+|[^\s+]+|\+)")
_COMPOSE_WORD = re.compile(rf"{CHARACTER}|[^\s']+|'")
_CONDITION = re.compile(r"(not-)?feature\s*\(\s*(\w+)\s*\)")

_KeyLine = tuple[str, int, tuple[str, ...], str]


@dataclass(frozen=True)
class KeymapFile:
    """What a keymap file says."""

    changes: Keymap
    """A partial keymap, to be merged into the default one or the current one."""
    sources: tuple[Path, ...]
    """The files read, then the folders searched for includes, whether or not those exist.

    The result stands as long as none of them appears, vanishes or is modified.
    """
    warnings: tuple[str, ...]


def read_keymap(
    path: Path,
    *,
    catalog: Catalog = KEYMAPS,
    features: Collection[str] = (),
    includes: Includes | None = None,
) -> KeymapFile:
    """Read a keymap. `features` are those of FEATURES that hold for `include-if` lines."""
    reader = _Reader(includes or Includes(catalog), features)
    reader.read(path)
    return reader.result()


@dataclass
class _OpenFile:
    path: Path
    statement: re.Match[str] | None = None

    def line(self, word: str = "") -> int | None:
        """The line of the present statement, or of a word in it."""
        if self.statement is None:
            return None
        text, (start, end) = self.statement.string, self.statement.span()
        return text.count("\n", 0, max(start, text.find(word, start, end))) + 1


class _Reader:
    def __init__(self, includes: Includes, features: Collection[str]) -> None:
        self._includes = includes
        self._features = features
        self._speller = Speller(self._warn)
        self._tables = KeyTables()
        self._strings: dict[int, bytes] = {}
        self._accents: list[Accent] = []
        self._warnings: list[str] = []
        self._open: list[_OpenFile] = []
        self._files: list[Path] = []
        self._size = 0
        self._handlers: dict[str, Callable[[str, str | None], None]] = {
            "include": self._include,
            "include-if": self._include_if,
            "charset": self._charset,
            "keymaps": self._keymaps,
            "alt_is_meta": self._alt_is_meta,
            "string": self._string,
            "strings": self._strings_as_usual,
            "compose": self._compose,
        }

    def read(self, path: Path) -> None:
        """Follow every statement of one file."""
        data = self._includes.read(path)
        self._files.append(path)
        self._size += len(data)
        if self._size > MAX_FILE_BYTES:
            raise self._limit(f"larger than {MAX_FILE_BYTES >> 20} MiB with its includes")
        file = _OpenFile(path)
        self._open.append(file)
        try:
            is_small = len(data) <= _USUAL_FILE_BYTES
            for file.statement, key in _known_lines(data) if is_small else _lines(data):
                if key:
                    self._key(*key)
                else:
                    self._follow(*parts(file.statement))
        except BadWord as error:
            raise mistake(path, file.line(error.word), str(error)) from None
        except TooManyEntries as error:
            raise self._limit(str(error)) from None
        self._open.pop()

    def result(self) -> KeymapFile:
        """What has been read."""
        if self._speller.named_backtab:
            self._strings.setdefault(BACKTAB & VALUE, b"\x1b[Z")
        changes = Keymap(self._tables.finish(), self._strings, tuple(self._accents[:MAX_ACCENTS]))
        if changes == Keymap():
            self._warnings.append(f"{printable(str(self._files[0]))}: the file defines nothing")
        return KeymapFile(
            changes,
            (*dict.fromkeys(self._files), *sorted(self._includes.searched, key=str)),
            tuple(self._warnings),
        )

    def _follow(self, words: str, string: str | None) -> None:
        if string is None:
            _key_line(words)  # It raises the mistake of a key's line, now that its place is known.
        match = _KEYWORD.match(words)
        assert match
        keyword = match[1].lower().replace("alt-is", "alt_is").replace("is-meta", "is_meta")
        if keyword in self._handlers:
            self._handlers[keyword](match[2], string)
        elif string is not None and (not words or _KEY.match(words)):
            raise BadWord(f"the string {quoted(string)} does not belong here", string)
        elif words:
            known = ["keycode", *_WEIGHTS, *self._handlers]
            word = next((word for word in words.split() if word.lower() not in _WEIGHTS), "")
            if not word:
                raise _expected("MODIFIER... keycode NUMBER = KEYSYM", words)
            raise BadWord(f"unknown keyword {quoted(word)}{suggestion(word, known)}", word)

    def _key(self, modifiers: str, keycode: int, words: tuple[str, ...], rest: str) -> None:
        if keycode >= KEYS_PER_TABLE:
            self._warn(f"keycode {keycode} is ignored: keymaps end at {KEYS_PER_TABLE - 1}")
            keycode = 0
        if not modifiers:
            self._tables.define_key(keycode, list(map(self._speller.__getitem__, words)))
        elif len(words) == 1:
            self._tables.define_entry(_column(modifiers), keycode, self._speller[words[0]])
        else:
            raise BadWord(f"a line with modifiers takes one keysym, not {quoted(rest.strip())}")

    def _include(self, words: str, name: str | None) -> None:
        if words or not name:
            raise _expected('include "FILE"', words)
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise self._limit(f"includes are nested more than {MAX_INCLUDE_DEPTH} deep")
        if len(self._files) > MAX_INCLUDES:
            raise self._limit(f"more than {MAX_INCLUDES} files are included")
        path = self._includes.find(name, self._open[-1].path)
        if any(_is_same_file(path, file.path) for file in self._open):
            circle = " -> ".join([*[file.path.name for file in self._open], path.name])
            raise self._limit(f"includes go in a circle: {printable(circle)}")
        self.read(path)

    def _include_if(self, words: str, name: str | None) -> None:
        condition = _CONDITION.fullmatch(words)
        if not condition or not name:
            raise _expected('include-if [not-]feature (NAME) "FILE"', words)
        negated, feature = condition.groups()
        if feature not in FEATURES:
            raise BadWord(f"unknown feature {quoted(feature)}{suggestion(feature, FEATURES)}")
        if (feature in self._features) != bool(negated):
            self._include("", name)

    def _charset(self, words: str, name: str | None) -> None:
        if words or name is None:
            raise _expected('charset "NAME"', words)
        self._speller.set_charset(name)

    def _keymaps(self, words: str, string: str | None) -> None:
        if string is not None or not words:
            raise _expected("keymaps 0-2,4", words)
        for item in words.split(","):
            first, dash, last = (part.strip() for part in item.partition("-"))
            low, high = number(first, "a table"), number(last if dash else first, "a table")
            if not low <= high < MAX_COLUMNS:
                raise BadWord(f"{quoted(item.strip())} is no range within 0-{MAX_COLUMNS - 1}")
            self._tables.declare(range(low, high + 1))

    def _alt_is_meta(self, words: str, string: str | None) -> None:
        if words or string is not None:
            raise _expected("alt_is_meta", words)
        self._tables.alt_is_meta = True

    def _string(self, words: str, string: str | None) -> None:
        name, equals, rest = words.partition("=")
        if not equals or rest or string is None:
            raise _expected('string KEY = "TEXT"', words)
        keysym = self._speller[name.strip()]
        if keysym & TYPE != FUNCTION:
            raise BadWord(f"{quoted(name.strip())} is no function key; use one such as F100")
        self._strings[keysym & VALUE] = string_bytes(string, self._warn)

    def _strings_as_usual(self, words: str, string: str | None) -> None:
        if words.lower().split() != ["as", "usual"] or string is not None:
            raise _expected("strings as usual", words)
        self._strings.update(USUAL_STRINGS)

    def _compose(self, words: str, string: str | None) -> None:
        match _COMPOSE_WORD.findall(words):
            case [accent, base, to, *result] if to.lower() == "to" and string is None:
                if len(result) != 1 + (result[:1] == ["+"]):
                    raise _expected("compose 'x' 'y' to 'z'", words)
                self._add_accent(*map(self._speller.character, (accent, base, "".join(result))))
            case _:
                self._compose_as_usual(words, string)

    def _compose_as_usual(self, words: str, charset: str | None) -> None:
        wanted = ["as", "usual"] if charset is None else ["as", "usual", "for"]
        if words.lower().split() != wanted:
            usual = words.lower().startswith("as")
            raise _expected("compose as usual" if usual else "compose 'x' 'y' to 'z'", words)
        if charset is not None and charset.lower() != "iso-8859-1":
            raise BadWord(f"only iso-8859-1 has usual accents, not {quoted(charset)}")
        for accent, base, result in USUAL_ACCENTS:
            self._add_accent(accent, base, self._speller.byte_character(result))

    def _add_accent(self, accent: int, base: int, result: int) -> None:
        if len(self._accents) == MAX_ACCENTS:
            self._warn(f"the kernel holds only {MAX_ACCENTS} accents, so the rest are left out")
        if len(self._accents) <= MAX_ACCENTS:
            self._accents.append(Accent(accent, base, result))

    def _place(self) -> str:
        return f"{printable(str(self._open[-1].path))}:{self._open[-1].line()}"

    def _limit(self, problem: str) -> LimitsExceeded:
        return LimitsExceeded(f"{self._place()}: {problem}")

    def _warn(self, problem: str) -> None:
        if len(self._warnings) < MAX_WARNINGS:
            self._warnings.append(f"{self._place()}: {problem}")
        elif len(self._warnings) == MAX_WARNINGS:
            self._warnings.append("further warnings are left out")


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # Reading it will tell.
        return False


def _key_line(line: str) -> _KeyLine | None:
    """Its modifiers, its keycode, and its keysyms as words and as written, if it is a key's."""
    if not (match := _KEY.match(line)):
        return None
    modifiers, keycode_word, equals, rest = match.groups()
    keycode = number(keycode_word, "a keycode")
    if not equals:
        raise BadWord(f"expected '=' after keycode {keycode_word}, not {quoted(rest)}")
    words = map("".join, _KEYSYM.findall(rest)) if "+" in rest else rest.split()
    return modifiers, keycode, tuple(words), rest


def _lines(data: bytes) -> Iterator[tuple[re.Match[str], _KeyLine | None]]:
    """Each statement, split if it is a key's and has no mistake in its form."""
    for statement in statements(decode_text(with_returns_escaped(data))):
        try:
            words, string = parts(statement)
            key = _key_line(words) if string is None else None
        except BadWord:
            key = None
        yield statement, key


@functools.lru_cache(maxsize=6)
def _known_lines(data: bytes) -> list[tuple[re.Match[str], _KeyLine | None]]:
    """Most of a keymap's lines are in the few files that all of them include."""
    return list(_lines(data))


@functools.lru_cache(maxsize=64)
def _column(modifiers: str) -> int:
    column = 0
    for word in modifiers.split():
        if word.lower() not in _WEIGHTS:
            raise BadWord(f"unknown modifier {quoted(word)}{suggestion(word, _WEIGHTS)}", word)
        column |= _WEIGHTS[word.lower()]
    return column


def _expected(form: str, words: str) -> BadWord:
    found = f"cannot read {quoted(words)}; " if words else ""
    return BadWord(f"{found}the form of this line is: {form}")
