"""The colours color0 to color15 of an X resources file, read without running a preprocessor."""

import re
from collections.abc import Iterator
from pathlib import Path

from consoled.formats.files import mistake
from consoled.model.palette import PALETTE_SIZE, Color, Palette
from consoled.model.text import quoted, suggestion

_MAX_DEPTH = 20

# A '!' line is matched too, so that a '/*' in it opens nothing.
_COMMENT = re.compile(r"^ *!.*|/\*(?s:.*?)(?:\*/|\Z)", re.M)
_DIRECTIVE = re.compile(r"# *(\w+) *(\S*) *(.*)")
_RESOURCE = re.compile(r"(?:([\w.*?-]*)[.*])?color([0-9]{1,3}) *:(.*)")
_OPACITY = re.compile(r"^\[[0-9]+\]")
_SHARP_COLOR = re.compile(r"#((?:[0-9a-f]{3}){1,4})", re.I)
_RGB_COLOR = re.compile(
    r"rgba?:([0-9a-f]{1,4})/([0-9a-f]{1,4})/([0-9a-f]{1,4})(?:/[0-9a-f]{1,4})?", re.I
)


def parse_xresources(text: str, path: Path) -> Palette:
    """Parse the file. A colour for all programs (*color1) goes before one program's."""
    macros = {"COLOR": ""}  # xrdb defines this on any colour screen.
    general: dict[int, Color] = {}
    specific: dict[int, Color] = {}
    for number, line, is_certain in _preprocess(text, macros, path):
        match = _RESOURCE.fullmatch(line)
        if match and int(match[2]) < PALETTE_SIZE:
            if not is_certain:
                raise mistake(path, number, "this colour depends on an #if; move it out of that")
            colors = specific if (match[1] or "").strip(".*") else general
            colors[int(match[2])] = _color(match[3], macros, path, number)
    colors = specific | general
    if missing := [f"color{index}" for index in range(PALETTE_SIZE) if index not in colors]:
        hint = "; an #include is not followed, so name that file" if "#include" in text else ""
        raise mistake(path, None, f"no value is given for {', '.join(missing)}{hint}")
    return tuple(colors[index] for index in range(PALETTE_SIZE))


def _preprocess(text: str, macros: dict[str, str], path: Path) -> Iterator[tuple[int, str, bool]]:
    """Each line that is not switched off, and whether it is surely on. Keeps `macros` current."""
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    conditions: list[bool | None] = []  # None: only the preprocessor could tell.
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        directive = _DIRECTIVE.fullmatch(line)
        if not directive:
            if False not in conditions:
                yield number, line, all(conditions)
        elif directive[1] == "define" and all(conditions):
            macros[directive[2]] = directive[3]
        elif directive[1] == "undef" and all(conditions):
            macros.pop(directive[2], None)
        else:
            _follow_condition(directive, conditions, macros)
            if len(conditions) > _MAX_DEPTH:
                raise mistake(path, number, f"conditions are nested more than {_MAX_DEPTH} deep")


def _follow_condition(
    directive: re.Match[str], conditions: list[bool | None], macros: dict[str, str]
) -> None:
    keyword, word, rest = directive.groups()
    if keyword in ("ifdef", "ifndef"):
        conditions.append((word in macros) == (keyword == "ifdef"))
    elif keyword == "if":
        conditions.append({"0": False, "1": True}.get(word + rest))
    elif keyword == "elif" and conditions:
        conditions[-1] = None
    elif keyword == "else" and conditions and conditions[-1] is not None:
        conditions[-1] = not conditions[-1]
    elif keyword == "endif" and conditions:
        conditions.pop()


def _color(value: str, macros: dict[str, str], path: Path, line: int) -> Color:
    word = _first_word(value)
    for _ in range(_MAX_DEPTH):
        word = _first_word(macros.get(word, word))
    if match := _SHARP_COLOR.fullmatch(word):
        # For X, these digits are the high bits: #f00 is #f00000.
        digits, size = match[1], len(match[1]) // 3
        return Color(*(int(f"{digits[at * size :][:size]}0"[:2], 16) for at in range(3)))
    if match := _RGB_COLOR.fullmatch(word):
        # These are fractions of full brightness: rgb:f/0/0 is #ff0000.
        return Color(*(int((channel * 2)[:2], 16) for channel in match.groups()))
    hint = suggestion(word, macros.keys() - {word}) or "; write #aa5500 or rgb:aa/55/00"
    raise mistake(path, line, f"{quoted(word)} is not a colour{hint}")


def _first_word(value: str) -> str:
    """A value without the comment after it, and without urxvt's opacity before it."""
    return _OPACITY.sub("", value.strip()[:256].partition(" ")[0].partition("!")[0])
