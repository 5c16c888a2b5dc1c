"""Readers of palettes that have no parser: lists, configuration lines, scripts and X resources.

Each is read as data. No script or preprocessor is run.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from consoled.formats.files import mistake
from consoled.formats.palette.reading import any_color, hex_color
from consoled.formats.palette.source import MAX_DEPTH, Source, Value, needs_running
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.text import quoted

# A '#' starts a colour if digits follow, even with a slip among them, and otherwise a comment.
_COMMENT = re.compile(r"(?:#(?![0-9a-f]{6}\b|[a-z]*+[0-9])|!|//).*", re.I)
_WORD = re.compile(r"[^ ,;\"'\[\]]+")
_CHANNEL = re.compile(r"[0-9]{1,3}")
_NUMBER = re.compile(r"(?:#|0x)?[0-9a-f]+", re.I)
_CHANNELS = ("red", "green", "blue")

_Row = tuple[int, list[str]]
"""A line's number and its words."""


def read_list(source: Source) -> Iterator[Value]:
    """Either kind of list. Nothing, if most words or most lines start as no number does."""
    lines = enumerate(_COMMENT.sub("", source.text).split("\n"), 1)
    rows = [(number, words) for number, line in lines if (words := _WORD.findall(line))]
    all_words = [word for _, words in rows for word in words]
    first_words = [words[0] for _, words in rows] if len(rows) > 1 else all_words[:2]
    if rows and not (_are_numbers(all_words) and _are_numbers(first_words)):
        return iter(())
    return numbered(_parse(rows, all_words, source.path), source.path)


def _are_numbers(words: list[str]) -> bool:
    return 2 * sum(1 for word in words if _NUMBER.fullmatch(word)) > len(words)


def numbered(colors: Iterable[Color], path: Path) -> Iterator[Value]:
    """The values of colours that a file tells apart by their order."""
    return (Value((f"color{index}",), str(color), path) for index, color in enumerate(colors))


def _parse(rows: list[_Row], all_words: list[str], path: Path) -> Palette:
    if not rows:
        raise mistake(path, None, f"there are no colours here; list {PALETTE_SIZE}, as #aa5500")
    # By the majority, so that a slip in the first word is reported in the file's own terms.
    if 2 * sum(1 for word in all_words if _CHANNEL.fullmatch(word)) > len(all_words):
        return _parse_channels(rows, path)
    colors = [(number, hex_color(word, path, number)) for number, words in rows for word in words]
    if len(colors) not in (8, PALETTE_SIZE):
        number, _ = colors[: PALETTE_SIZE + 1][-1]
        raise mistake(path, number, f"a palette has {PALETTE_SIZE} colours, not {len(colors)}")
    return tuple(color for _, color in colors)


def _parse_channels(rows: list[_Row], path: Path) -> Palette:
    for (number, words), channel in zip(rows, _CHANNELS, strict=False):
        for word in words:
            if not _CHANNEL.fullmatch(word) or int(word) > 255:
                raise mistake(path, number, f"{quoted(word)} is not a number from 0 to 255")
        if len(words) != PALETTE_SIZE:
            problem = f"the {channel} row needs {PALETTE_SIZE} numbers, not {len(words)}"
            raise mistake(path, number, problem)
    if len(rows) != len(_CHANNELS):
        number, _ = rows[: len(_CHANNELS) + 1][-1]
        raise mistake(path, number, f"give three rows (red, green, blue), not {len(rows)}")
    return tuple(map(Color, *(map(int, words) for _, words in rows)))


ESCAPE = re.compile(r"\](?:P([0-9a-f])(\w{0,6})|4;([0-9]{1,3});([#\w:/]*+)(?=.))", re.I)

COMPUTED_ESCAPE = re.compile(r"""\](?:P[0-9a-f]?|4;(?:[0-9]++;(?:#|rgb:)?)?)["']*+[%$`]""")

_ASSIGNMENT = re.compile(r"""(?:export +)?([\w-]++) *+=? *(?:["']([^"']*)["']|([^;]*))""", re.I)
_PARAMETER = re.compile(r"\bdefault[_-](red|grn|blu)=([^ \"']*)", re.I)
_C_NUMBER = re.compile(r"0x0*[0-9a-f]{1,2}|(0[0-3]?[0-7]{0,2})|[1-9][0-9]{0,2}", re.I)


def read_assignments(source: Source) -> Iterator[Value]:
    """kitty's `color1 X`, and a shell's `color1="X"`."""
    for number, line in source.without_comments():
        if match := _ASSIGNMENT.match(line.strip()):
            word = (match[2] or match[3] or "").partition(" #")[0].strip()
            yield Value((match[1],), word, source.path, number)


def read_escapes(source: Source) -> Iterator[Value]:
    """The console's ESC ] P and xterm's ESC ] 4. A colour's second value is a second scheme's."""
    seen = Counter[int]()
    for number, line in source.without_comments():
        if COMPUTED_ESCAPE.search(line):
            raise needs_running("the script", source.path, number)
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


# A '!' line is matched too, so that a '/*' in it opens nothing.
_X_COMMENT = re.compile(r"^ *!.*|/\*(?s:.*?)(?:\*/|\Z)", re.M)
_DIRECTIVE = re.compile(r"# *(\w+) *(\S*) *(.*)")
_RESOURCE = re.compile(r"(?:([\w.*?-]*)[.*])?color([0-9]{1,3}) *:(.*)", re.I)
_USE_XRDB = "save what xrdb -n FILE prints, and name that file"
_COLOR_KEY = re.compile(r"color *[0-9#(]", re.I)
_OPACITY = re.compile(r"^\[\w+\]")
_SHORT_COLOR = re.compile(r"^#(\w)(\w)(\w)$")


def read_xresources(source: Source) -> Iterator[Value]:
    """Each program's colours are a scheme. Those for all programs (*color1) have no name."""
    # xrdb defines COLOR on any colour screen.
    return _read(source, {"COLOR": ""}, [])


def _read(source: Source, macros: dict[str, str], conditions: list[bool | None]) -> Iterator[Value]:
    """A condition is None if only the preprocessor could tell."""
    text = _X_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        directive, resource = _DIRECTIVE.fullmatch(line), _RESOURCE.fullmatch(line)
        if not directive and False not in conditions:
            _refuse_calls(line, macros, source, number)
        if resource and int(resource[2]) < PALETTE_SIZE and False not in conditions:
            if not all(conditions):
                problem = "this colour depends on an #if; move it out of that"
                raise mistake(source.path, number, problem)
            program = re.findall(r"[\w-]+", resource[1] or "")[:1]
            color = any_color(_expanded(resource[3], macros), source.path, number, macros)
            yield Value((*program, f"color{int(resource[2])}"), str(color), source.path, number)
        elif directive and directive[1] == "include" and False not in conditions:
            name = line.partition("include")[2].strip()
            name = re.split('[">]', name[1:])[0] if name.startswith(('"', "<")) else name
            yield from _read(source.included(name, number), macros, conditions)
        elif directive:
            _follow(directive, conditions, macros)
            if len(conditions) > MAX_DEPTH:
                problem = f"conditions are nested more than {MAX_DEPTH} deep"
                raise mistake(source.path, number, problem)


def _refuse_calls(line: str, macros: dict[str, str], source: Source, number: int) -> None:
    for name in set(re.findall(r"\b(\w++) *+\(", line[:256])):
        body = macros.get(f"{name}(")
        if body is not None and any(_COLOR_KEY.search(text[:256]) for text in (line, body)):
            raise needs_running(f"the macro {quoted(name)}", source.path, number, _USE_XRDB)


def _follow(
    directive: re.Match[str], conditions: list[bool | None], macros: dict[str, str]
) -> None:
    keyword, word, rest = directive.groups()
    if keyword == "define" and all(conditions):
        macros["".join(word.partition("(")[:2])] = rest  # One with parameters is "NAME(".
    elif keyword == "undef" and all(conditions):
        macros.pop(word, None)
    elif keyword in ("ifdef", "ifndef"):
        conditions.append((word in macros) == (keyword == "ifdef"))
    elif keyword == "if":
        conditions.append({"0": False, "1": True}.get(word + rest))
    elif keyword == "elif" and conditions:
        conditions[-1] = None
    elif keyword == "else" and conditions and conditions[-1] is not None:
        conditions[-1] = not conditions[-1]
    elif keyword == "endif" and conditions:
        conditions.pop()


def _expanded(value: str, macros: dict[str, str]) -> str:
    word = _bare(value)
    for _ in range(MAX_DEPTH):
        word = _bare(macros.get(word.partition(" ")[0], word))
    # For X, these digits are the high bits: #f00 is #f00000.
    return _SHORT_COLOR.sub(r"#\g<1>0\g<2>0\g<3>0", word)


def _bare(value: str) -> str:
    """Without a comment after it, or urxvt's opacity before it. Only a name has spaces."""
    value = _OPACITY.sub("", re.split("!|//| #", value.strip()[:256])[0]).strip()
    return value if value.replace(" ", "").isalnum() else value.partition(" ")[0]
