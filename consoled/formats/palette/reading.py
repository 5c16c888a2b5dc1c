"""What the readers of palette files share: finding sixteen colours among a file's values."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from consoled.formats.files import mistake
from consoled.formats.palette.source import Source, Value, needs_running
from consoled.model.palette import Color, Palette
from consoled.model.text import quoted, suggestion

_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{6})", re.I)
_SHARP = re.compile(r"#((?:[0-9a-f]{3}){1,4})", re.I)
_RGB = re.compile(r"rgba?:([0-9a-f]{1,4})/([0-9a-f]{1,4})/([0-9a-f]{1,4})(?:/[0-9a-f]{1,4})?", re.I)
_DECIMAL = re.compile(r"(?:rgb\()?([0-9]{1,3}), *([0-9]{1,3}), *([0-9]{1,3})\)?", re.I)


def hex_color(word: str, path: Path, line: int | None) -> Color:
    """The colour #rrggbb, which may also be written rrggbb or 0xrrggbb."""
    if match := _HEX.fullmatch(word):
        return Color(*bytes.fromhex(match[1]))
    raise mistake(path, line, f"{quoted(word)} is not a colour; write six hex digits, as #aa5500")


def any_color(word: str, path: Path, line: int | None, macros: Iterable[str] = ()) -> Color:
    """Also #rgb, rgb:rr/gg/bb, three decimal numbers, or one of X11's names."""
    if _HEX.fullmatch(word):
        return hex_color(word, path, line)
    if match := _SHARP.fullmatch(word):
        return _of_fractions(re.findall("." * (len(match[1]) // 3), match[1]))
    if match := _RGB.fullmatch(word):
        return _of_fractions(match.groups())
    if (match := _DECIMAL.fullmatch(word)) and max(map(int, match.groups())) <= 255:
        return Color(*map(int, match.groups()))
    if named := _names().get(word.lower().replace(" ", "").replace("grey", "gray")):
        return hex_color(named, path, line)
    hint = suggestion(word, {*macros, *_names()} - {word}) or "; write #aa5500 or rgb:aa/55/00"
    raise mistake(path, line, f"{quoted(word)} is not a colour{hint}")


def _of_fractions(channels: Iterable[str]) -> Color:
    """Each is a fraction of full brightness: f is ff."""
    return Color(*(int((channel * 2)[:2], 16) for channel in channels))


@cache
def _names() -> dict[str, str]:
    return dict(re.findall(r"(\w+)=(\w+)", Path(__file__).with_name("x11-names.txt").read_text()))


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


def palette_among(values: Sequence[Value], source: Source) -> Palette | None:
    """The scheme that is chosen or in use. None if no value is a colour of any program."""
    names = {value.keys[:-1]: value.word for value in values if value.keys[-1:] == ("name",)}

    def name_of(keys: tuple[str, ...]) -> str:
        """A scheme is called what its `name` says, or else after the keys that lead to it."""
        return (names.get(keys) or ".".join(keys))[:256]

    found = {program: _schemes(values, naming, name_of) for program, naming in _NAMINGS.items()}
    program = max(found, key=lambda program: len(set().union(*found[program].values())))
    if not found[program]:
        return None
    if any((value.keys, value.word) == (("system",), "base24") for value in values):
        program = "base24"
    naming = _NAMINGS[program]
    scheme = _chosen(found[program], naming, source, name_of(source.reading.in_use))
    colors = {key: _color(value, naming, source) for key, value in scheme.items()}
    normal, bright = naming.keys[:8], naming.keys[8:]
    if colors.keys() == set(normal) and colors.keys().isdisjoint(bright):
        source.note(None, "it sets only eight colours, so the bright ones are the same")
        return tuple(colors[key] for key in normal) * 2
    if missing := [key for key in dict.fromkeys(naming.keys) if key not in scheme]:
        raise mistake(source.path, None, f"no value is given for {', '.join(missing)}")
    return tuple(colors[key] for key in naming.keys)


def _schemes(
    values: Sequence[Value], naming: _Naming, name_of: Callable[[tuple[str, ...]], str]
) -> dict[str, _Scheme]:
    wanted = {tuple(key.lower().split(".")): key for key in naming.keys}
    depth = len(next(iter(wanted)))
    spellings: dict[str, str] = {}
    schemes: dict[str, _Scheme] = {}
    for value in values:
        if key := wanted.get(tuple(map(str.lower, value.keys[-depth:]))):
            name = name_of(value.keys[:-depth])
            schemes.setdefault(spellings.setdefault(name.lower(), name), {})[key] = value
    return schemes


def _chosen(schemes: dict[str, _Scheme], naming: _Naming, source: Source, in_use: str) -> _Scheme:
    """The scheme with no name is the default if it is whole, and fills the others' gaps."""
    common, path = schemes.get("", {}), source.path
    named = {name: common | scheme for name, scheme in schemes.items() if name}
    if choice := source.reading.choice:
        if chosen := [each for name, each in named.items() if name.lower() == choice.lower()]:
            return chosen[0]
        hint = suggestion(choice, named) or f"; it has {_listed(list(named)) or 'only one'}"
        raise mistake(path, None, f"no scheme in it is called {quoted(choice)}{hint}")
    if not named or common.keys() == set(naming.keys):
        return common
    if len(set(map(_content, named.values()))) == 1:
        return next(iter(named.values()))
    several = f"it has {len(named)} schemes, {_listed(list(named))}"
    if in_use not in named:
        raise mistake(path, None, f"{several}; choose with --scheme NAME")
    source.note(None, f"{several}; the terminal starts with {quoted(in_use)}, so that is taken")
    return named[in_use]


def _content(scheme: _Scheme) -> frozenset[tuple[str, str]]:
    return frozenset((key, value.word.lstrip("#").lower()) for key, value in scheme.items())


def _listed(names: Sequence[str]) -> str:
    return ", ".join([*map(quoted, names[:_MOST_NAMED]), *["..."][: len(names) > _MOST_NAMED]])


def _color(value: Value, naming: _Naming, source: Source) -> Color:
    word, line = value.word.strip(), value.line
    if not word:
        advice = 'put quotes around a colour in YAML or TOML, as "#aa5500"'
        raise mistake(value.path, line, f"{quoted(value.keys[-1])} is empty; {advice}")
    if re.search("[$`]", word):
        raise needs_running("the script", value.path, line)
    # Most parsers do not tell the line.
    if line is None and value.path == source.path and source.text.count(word) == 1:
        line = source.text.count("\n", 0, source.text.index(word)) + 1
    return naming.color(word, value.path, line)
