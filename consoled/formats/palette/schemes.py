"""Finding the sixteen colours among a file's values, by what its program calls them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import mistake
from consoled.formats.palette.reading import Source, Value, any_color, hex_color
from consoled.model.palette import Color, Palette
from consoled.model.text import quoted, suggestion

_MOST_NAMED = 12
_HUES = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
_WINDOWS_HUES = [hue.replace("magenta", "purple") for hue in _HUES]
# As the shell themes of these two systems assign them.
_BASE16 = "00 08 0B 0A 0D 0E 0C 05 03 08 0B 0A 0D 0E 0C 07"
_BASE24 = "00 08 0B 0A 0D 0E 0C 05 03 12 14 13 16 17 15 07"


class _Naming(NamedTuple):
    keys: Sequence[str]
    color: Callable[[str, Path, int | None], Color] = any_color


def _halves(normal: str, bright: str, names: Sequence[object] = range(8)) -> list[str]:
    return [template.format(name) for template in (normal, bright) for name in names]


_NAMINGS = {
    "X resources, kitty, pywal": _Naming([f"color{index}" for index in range(16)]),
    "base16": _Naming([f"base{key}" for key in _BASE16.split()], hex_color),
    "base24": _Naming([f"base{key}" for key in _BASE24.split()], hex_color),
    "Alacritty": _Naming(_halves("normal.{}", "bright.{}", _HUES)),
    "foot": _Naming(_halves("regular{}", "bright{}"), hex_color),
    "Ghostty": _Naming([f"palette {index}" for index in range(16)]),
    "Gogh": _Naming([f"color_{index:02}" for index in range(1, 17)]),
    "iTerm2": _Naming([f"Ansi {index} Color" for index in range(16)]),
    "Konsole": _Naming(_halves("Color{}.Color", "Color{}Intense.Color")),
    "WezTerm": _Naming(_halves("ansi.{}", "brights.{}")),
    "Windows Terminal": _Naming(
        [*_WINDOWS_HUES, *(f"bright{hue.title()}" for hue in _WINDOWS_HUES)]
    ),
}
PROGRAMS = ", ".join(_NAMINGS)

_Scheme = dict[str, Value]
"""The values by a naming's keys."""


def palette_among(values: Sequence[Value], source: Source, choice: str) -> Palette | None:
    """The scheme called `choice`, or the only one. None if no value is a colour of any program."""
    found = {program: _schemes(values, naming) for program, naming in _NAMINGS.items()}
    program = max(found, key=lambda program: len(set().union(*found[program].values())))
    if not found[program]:
        return None
    if any((value.keys, value.word) == (("system",), "base24") for value in values):
        program = "base24"
    naming = _NAMINGS[program]
    scheme = _chosen(found[program], naming, source.path, choice)
    colors = {key: _color(value, naming, source) for key, value in scheme.items()}
    if missing := [key for key in dict.fromkeys(naming.keys) if key not in scheme]:
        raise mistake(source.path, None, f"no value is given for {', '.join(missing)}")
    return tuple(colors[key] for key in naming.keys)


def _schemes(values: Sequence[Value], naming: _Naming) -> dict[str, _Scheme]:
    """A scheme is called what its `name` says, or else after the keys that lead to it."""
    wanted = {tuple(key.lower().split(".")): key for key in naming.keys}
    depth = len(next(iter(wanted)))
    names = {value.keys[:-1]: value.word for value in values if value.keys[-1:] == ("name",)}
    spellings: dict[str, str] = {}
    schemes: dict[str, _Scheme] = {}
    for value in values:
        if key := wanted.get(tuple(map(str.lower, value.keys[-depth:]))):
            above = value.keys[:-depth]
            name = (names.get(above) or ".".join(above))[:256]
            schemes.setdefault(spellings.setdefault(name.lower(), name), {})[key] = value
    return schemes


def _chosen(schemes: dict[str, _Scheme], naming: _Naming, path: Path, choice: str) -> _Scheme:
    """The scheme with no name is the default if it is whole, and fills the others' gaps."""
    common = schemes.get("", {})
    named = {name: common | scheme for name, scheme in schemes.items() if name}
    if choice:
        if chosen := [each for name, each in named.items() if name.lower() == choice.lower()]:
            return chosen[0]
        hint = suggestion(choice, named) or f"; it has {_listed(list(named)) or 'only one'}"
        raise mistake(path, None, f"no scheme in it is called {quoted(choice)}{hint}")
    if not named or common.keys() == set(naming.keys):
        return common
    if len(set(map(_content, named.values()))) > 1:
        problem = f"it has {len(named)} schemes, {_listed(list(named))}; choose with --scheme NAME"
        raise mistake(path, None, problem)
    return next(iter(named.values()))


def _content(scheme: _Scheme) -> frozenset[tuple[str, str]]:
    return frozenset((key, value.word.lstrip("#").lower()) for key, value in scheme.items())


def _listed(names: Sequence[str]) -> str:
    return ", ".join([*map(quoted, names[:_MOST_NAMED]), *["..."][: len(names) > _MOST_NAMED]])


def _color(value: Value, naming: _Naming, source: Source) -> Color:
    word, line = value.word.strip(), value.line
    if not word:
        problem = f'{quoted(value.keys[-1])} is empty; put quotes around a colour, as "#aa5500"'
        raise mistake(value.path, line, problem)
    if line is None and source.text.count(word) == 1:  # Most parsers do not tell the line.
        line = source.text.count("\n", 0, source.text.index(word)) + 1
    return naming.color(word, value.path, line)
