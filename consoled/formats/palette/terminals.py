"""Whole configurations: each terminal's way to include a file or name a theme.

Values come in the terminal's order of precedence, so that the last one for a colour counts.
"""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from consoled.formats.files import mistake, uncompressed_name
from consoled.formats.palette import documents, iterm
from consoled.formats.palette.builtin import BUILT_IN
from consoled.formats.palette.lines import read_assignments
from consoled.formats.palette.source import Source, Value, needs_running
from consoled.model.errors import FormatError
from consoled.model.palette import PALETTE_SIZE
from consoled.model.text import matching, quoted

MAX_SEARCHED = 1000

_KITTY_MODES = ("dark", "light", "no-preference")
_FOOT_THEMES = {
    "1": "colors-dark",
    "dark": "colors-dark",
    "2": "colors-light",
    "light": "colors-light",
}
_FOOT_OLD_SECTIONS = {"colors-dark": "colors", "colors-light": "colors2"}
_GHOSTTY_LINE = re.compile(r"([\w-]++) *=(.*)")
_GHOSTTY_COLOR = re.compile(r"(0x[0-9a-f]{1,2}|0o[0-7]{1,3}|0b[01]{1,8}|[0-9]{1,3}) *=(.*)", re.I)
_GHOSTTY_MODE = re.compile(r"(?:^|,) *(light|dark) *[:=]([^,]*)")


def read_toml(source: Source) -> Iterator[Value]:
    """Alacritty's, and WezTerm's schemes."""
    return _after_imports(list(documents.read_toml(source)), source)


def read_yaml(source: Source) -> Iterator[Value]:
    """Alacritty's before 0.13, base16's and Gogh's."""
    return _after_imports(documents.read_yaml(source), source)


def _after_imports(values: Sequence[Value], source: Source) -> Iterator[Value]:
    source.reading.in_use = ("colors",)
    older = [value for value in values if value.keys[:-1] == ("import",)]
    for value in older or [each for each in values if each.keys[:-1] == ("general", "import")]:
        for other in source.optional(value.word, value.line):
            is_yaml = uncompressed_name(other.path.name).endswith((".yml", ".yaml"))
            yield from read_yaml(other) if is_yaml else read_toml(other)
    yield from values


def read_kitty(source: Source) -> Iterator[Value]:
    """An include counts where it stands. A shell's assignments are read this way too."""
    for value in read_assignments(source):
        key = value.keys[0].lower()
        name = os.path.expandvars(re.sub(r"\$(KITTY_OS\b|\{KITTY_OS\})", "linux", value.word))
        if key in ("include", "globinclude"):
            for each in [name] if key == "include" else _matches(name, source, value.line):
                for other in source.optional(each, value.line):
                    yield from read_kitty(other)
        elif key in ("envinclude", "geninclude"):
            source.note(value.line, f"only a running kitty can follow {key}, so it is left out")
        else:
            yield value
    for name in (f"{mode}-theme.auto.conf" for mode in _KITTY_MODES):
        if source.path.name == "kitty.conf" and os.path.isfile(source.path.with_name(name)):  # noqa: PTH113
            source.note(None, f"kitty can take {name} instead; name that file for its colours")


def _matches(pattern: str, source: Source, line: int | None) -> list[str]:
    """A step at a time, so that no pattern searches a whole disk."""
    whole = Path(os.path.expanduser(pattern) if pattern.isprintable() else "")  # noqa: PTH111
    found = [source.path.absolute().parent / whole.anchor]
    for part in whole.parts[bool(whole.anchor) :]:
        try:
            found = list(islice((at for base in found for at in base.glob(part)), MAX_SEARCHED + 1))
        except (OSError, ValueError):
            raise mistake(source.path, line, f"cannot search for {quoted(pattern)}") from None
        if len(found) > MAX_SEARCHED:
            raise mistake(source.path, line, f"{quoted(pattern)} has over {MAX_SEARCHED} matches")
    return list(map(str, sorted(filter(os.path.isfile, found))))


def read_ghostty(source: Source) -> Iterator[Value]:
    """The theme lies under all else, and each config-file over the files that were named before."""
    files, colors, theme = [source], list[Value](), ""
    for file in files:
        for value in _ghostty_values(file):
            if value.keys == ("theme",):
                theme = value.word
            elif value.keys == ("palette",):  # With no value, it undoes the earlier ones.
                colors.clear()
            elif value.keys == ("config-file",) and value.word.startswith("?"):
                files += filter(None, [file.find(value.word[1:].strip('"'), value.line)])
            elif value.keys == ("config-file",) and value.word:
                files += file.optional(value.word, value.line)
            elif value.keys[0].startswith("palette "):
                colors.append(value)
    modes = {(mode,): name.strip(' "') for mode, name in _GHOSTTY_MODE.findall(theme)}
    chosen = {
        above: name for above, name in modes.items() if source.reading.choice.lower() in above
    }
    is_whole = {(f"palette {n}",) for n in range(PALETTE_SIZE)} <= {each.keys for each in colors}
    for above, name in (chosen or modes or {(): theme}).items():
        below = _ghostty_values(_ghostty_theme(name, source)) if name and not is_whole else ()
        yield from (value._replace(keys=(*above, *value.keys)) for value in (*below, *colors))


def _ghostty_theme(name: str, source: Source) -> Source:
    config = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")  # noqa: PTH111
    resources = filter(None, [os.environ.get("GHOSTTY_RESOURCES_DIR")])
    folders = [".", f"{config}/ghostty", *resources, *_data_folders("ghostty")]
    if not (found := source.find(name, None, (f"{folder}/themes" for folder in folders))):
        raise _only_named(name, source)
    return found


def _ghostty_values(source: Source) -> Iterator[Value]:
    for number, line in source.without_comments():
        if match := _GHOSTTY_LINE.match(line.strip()):
            key, word = match[1].lower(), match[2].strip().strip('"')
            if key == "palette" and word:
                if not (color := _GHOSTTY_COLOR.match(word)):
                    problem = f"{quoted(word)} is not a number and a colour, as in 3=#aa5500"
                    raise mistake(source.path, number, problem)
                key = f"palette {int(color[1], 10 if color[1].isdigit() else 0)}"
                word = color[2].strip(' "').partition(" #")[0]
            yield Value((key,), word, source.path, number)


def read_ini(source: Source) -> list[Value]:
    """foot's, and Konsole's schemes, profiles and konsolerc."""
    values = list(_with_ini_includes(source))
    words = {value.keys: value.word for value in values}
    if name := words.get(("appearance", "colorscheme")):
        if not (
            scheme := source.find(f"{name}.colorscheme", None, ["", *_data_folders("konsole")])
        ):
            raise _only_named(name, source)
        return list(documents.read_ini(scheme))
    # foot has an old and a new name for each of its two sections.
    sections = {value.keys[0] for value in values}
    renamed = {old: new for new, old in _FOOT_OLD_SECTIONS.items() if new in sections}
    first = _FOOT_THEMES.get(words.get(("main", "initial-color-theme"), "1"), "")
    source.reading.in_use = (first if first in sections else _FOOT_OLD_SECTIONS.get(first, ""),)
    return [
        value._replace(keys=(renamed.get(value.keys[0], value.keys[0]), _foot_key(value.keys[1])))
        for value in values
    ]


def _with_ini_includes(source: Source) -> Iterator[Value]:
    values = list(documents.read_ini(source))
    for value in values:  # A Konsole profile lies over its parent, wherever that is named.
        is_profile = value.keys in (("general", "parent"), ("desktop entry", "defaultprofile"))
        if is_profile and value.word not in ("", "FALLBACK/"):
            name = f"{value.word.removesuffix('.profile')}.profile"
            if parent := source.find(name, value.line, ["", *_data_folders("konsole")]):
                yield from _with_ini_includes(parent)
            else:
                source.note(value.line, f"cannot find the profile {quoted(value.word)}")
    for value in values:
        if value.keys == ("main", "include"):
            yield from _with_ini_includes(source.included(value.word, value.line))
        else:
            yield value


def _foot_key(key: str) -> str:
    """foot also takes a colour by its number."""
    if re.fullmatch("[0-9]|1[0-5]", key):
        return f"{'regular' if int(key) < 8 else 'bright'}{int(key) % 8}"
    return key


def read_plist(source: Source) -> Iterator[Value]:
    """iTerm2's."""
    return iterm.colors_in(documents.parse_plist(source), source)


def read_json(source: Source) -> Iterable[Value]:
    """Windows Terminal's, pywal's and Gogh's, and iTerm2's profiles."""
    document = documents.parse_json(source)
    if '"Ansi 0 Color' in source.text:
        return iterm.colors_in(document, source)
    values = list(documents.values_of(document, source))
    words = {value.keys: value.word for value in values}
    default = words.get(("defaultProfile",))
    profiles = [
        at[:-1] for at in words if at[-1:] in (("guid",), ("name",)) and words[at] == default
    ]
    # The default profile's scheme goes before the one for all profiles.
    for profile in (*(at for at in profiles if at[:1] == ("profiles",)), ("profiles", "defaults")):
        if name := words.get((*profile, "colorScheme")) or words.get(
            (*profile, "colorScheme", "dark")
        ):
            names = {words[at]: at[:-1] for at in words if at[::2] == ("schemes", "name")}
            if name not in names and not source.reading.choice:
                others = (
                    f", or choose another with --scheme, as {quoted(min(names))}" if names else ""
                )
                raise _only_named(name, source, others)
            source.reading.in_use = names.get(name, ())
            break
    return values


def read_lua(source: Source) -> Iterable[Value]:
    """WezTerm's configuration is a program."""
    code = re.sub("--.*", "", source.text)
    names = re.findall(r"""\bcolor_scheme *= *["']([^"'\n]+)""", code)
    remedy = "name the scheme's TOML file"
    if len(names) == 1:
        remedy = f"it names the theme {quoted(names[0])}, so {_built_in_like(names[0])}"
    raise needs_running("this Lua", source.path, None, remedy)


def _data_folders(name: str) -> list[str]:
    own = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")  # noqa: PTH111
    shared = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    return [f"{folder}/{name}" for folder in (own, *shared.split(":"))]


def _only_named(theme: str, source: Source, otherwise: str = "") -> FormatError:
    problem = f"it only names the theme {quoted(theme)}, whose own file is not on this machine"
    return mistake(source.path, None, f"{problem}; {_built_in_like(theme)}{otherwise}")


def _built_in_like(theme: str) -> str:
    plain = re.sub(r"[\W_]", "", theme.lower())
    alike = [name for name in BUILT_IN if plain.startswith(name.replace("-", ""))]
    alike += matching(theme[:64], dict.fromkeys(BUILT_IN, ""))
    return f"try consolectl palette set {alike[0]}" if alike else "see consolectl palette list"
