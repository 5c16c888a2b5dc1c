"""Readers of configuration lines and shell scripts. A script is read as data, and never run."""

import re
from collections import Counter
from collections.abc import Iterator

from consoled.formats.files import mistake
from consoled.formats.palette.lists import numbered
from consoled.formats.palette.reading import Source, Value
from consoled.model.palette import PALETTE_SIZE, Color
from consoled.model.text import quoted

ESCAPE = re.compile(r"\](?:P([0-9a-f])(\w{0,6})|4;([0-9]{1,3});([#\w:/]*+)(?=.))", re.I)

_ASSIGNMENT = re.compile(
    r"""(?:export +)?(palette *= *"?[0-9]{1,3}|[\w-]++) *+=? *(?:["']([^"']*)["']|([^;]*))""", re.I
)
_PARAMETER = re.compile(r"\bdefault[_-](red|grn|blu)=([^ \"']*)", re.I)
_C_NUMBER = re.compile(r"0x0*[0-9a-f]{1,2}|(0[0-3]?[0-7]{0,2})|[1-9][0-9]{0,2}", re.I)


def read_assignments(source: Source) -> Iterator[Value]:
    """kitty's `color1 X`, Ghostty's `palette = 1=X`, and a shell's `color1="X"`."""
    for number, line in source.without_comments():
        if match := _ASSIGNMENT.match(line.strip()):
            key, word = " ".join(re.findall(r"[\w-]+", match[1])), match[2] or match[3] or ""
            word = word.partition(" #")[0].strip().removesuffix('"')
            if key.lower() == "include":
                yield from read_assignments(source.included(word, number))
            else:
                yield Value((key,), word, source.path, number)


def read_escapes(source: Source) -> Iterator[Value]:
    """The console's ESC ] P and xterm's ESC ] 4. A colour's second value is a second scheme's."""
    seen = Counter[int]()
    for number, line in source.without_comments():
        for digit, word, decimal, xterms in ESCAPE.findall(line):
            index = int(digit, 16) if digit else int(decimal)
            seen[index] += 1
            yield Value((str(seen[index]), f"color{index}"), word or xterms, source.path, number)


def read_kernel_parameters(source: Source) -> Iterator[Value]:
    """vt.default_red, vt.default_grn and vt.default_blu."""
    rows = {
        name.lower(): (number, words.split(","))
        for number, line in source.without_comments()
        for name, words in _PARAMETER.findall(line)
    }
    channels = []
    for name in ("red", "grn", "blu"):
        line, words = rows.get(name, (None, []))
        if len(words) != PALETTE_SIZE:
            problem = f"vt.default_{name} needs {PALETTE_SIZE} numbers, not {len(words)}"
            raise mistake(source.path, line, problem)
        channels.append([_byte(word, source, line) for word in words])
    return numbered(map(Color, *channels), source.path)


def _byte(word: str, source: Source, line: int | None) -> int:
    match = _C_NUMBER.fullmatch(word)
    if not match or (value := int(word, 8 if match[1] else 0)) > 255:
        raise mistake(source.path, line, f"{quoted(word)} is not a number from 0 to 255")
    return value
