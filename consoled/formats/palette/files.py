"""Reading a palette file, whose format is told from its content."""

import re
from collections.abc import Callable
from pathlib import Path

from consoled.formats.files import mistake
from consoled.formats.palette import lines, terminals
from consoled.formats.palette.reading import PROGRAMS, palette_among
from consoled.formats.palette.source import Reader, Reading, Source, needs_running
from consoled.model.errors import FormatError
from consoled.model.palette import Palette

# A file goes to the first reader whose mark it has.
_READERS: dict[str, Reader] = {
    r"\Abplist|<plist\b": terminals.read_plist,
    r"\A(?:\s|//.*|/\*(?s:.*?)\*/)*+(?:\{|\[\s*\{)": terminals.read_json,
    r"""\brequire[ (]*+["']wezterm|^ *+(?:return|ansi *=) *\{""": terminals.read_lua,
    r"^ *+(?:\[[\w.]*\b(?:normal|bright)\]|[\w.]*\b(?:ansi|normal|normal\.\w+) *=)": (
        terminals.read_toml
    ),
    r"^ *+(?:(?:general\.)?import *= *\[|(?:general|colors) *= *\{)": terminals.read_toml,
    r"^ *+(?:(?:(?:regular|bright)[0-7]|include) *=|\[color[0-7])": terminals.read_ini,
    r"^\[(?:Appearance|Desktop Entry)\]|^Parent=\S": terminals.read_ini,
    r"""^ *+(?:palette *= *"?[0-9]\w* *=|config-file *=)""": terminals.read_ghostty,
    r"^ *+(?:export +)?(?:color_?[0-9]++(?! *:)[ =]|(?:glob|env|gen)?include )": (
        terminals.read_kitty
    ),
    r"^[^#!\n]*\b(?:base0[0-9a-f]|color_[01][0-9])[\"']? *:|^ *+(?:colors|import) *:": (
        terminals.read_yaml
    ),
    r'^ *+[\w.*?-]*color[0-9]+ *:|^ *#(?:define\b|include *["<])': lines.read_xresources,
    r"\bdefault[_-](?:red|grn|blu)=": lines.read_kernel_parameters,
    lines.ESCAPE.pattern: lines.read_escapes,
    r"^ *+(?:theme|palette) *=": terminals.read_ghostty,
    "": lines.read_list,
}
_FORMATS = f"{PROGRAMS}, setvtrgb, sixteen #rrggbb, kernel parameters or escape sequences"
_ANY_COLOR = re.compile(r"[0-9a-f]{6}\b|[0-9], *[0-9]{1,3}, *[0-9]", re.I)


def read_palette(
    path: Path, scheme: str = "", warn: Callable[[str], None] = lambda text: None
) -> Palette:
    """Read a file of any format, told from its content. `scheme` chooses if it has several."""
    source = Source(path, Reading(scheme, warn))
    marked = (each for mark, each in _READERS.items() if re.search(mark, source.text, re.M | re.I))
    try:
        if palette := palette_among(list(next(marked)(source)), source):
            return palette
        raise _no_palette(source)
    except FormatError:
        # What looks like a mistake in a script may be the input of its own functions.
        for number, line in source.without_comments():
            if lines.COMPUTED_ESCAPE.search(line):
                raise needs_running("the script", path, number) from None
        raise


def _no_palette(source: Source) -> FormatError:
    if sum(len(_ANY_COLOR.findall(line)) for _, line in source.without_comments()) < 8:
        return mistake(source.path, None, "it sets no colours of the sixteen; name a theme's file")
    problem = f"it sets none of the sixteen colours in a known format; those are: {_FORMATS}"
    return mistake(source.path, None, problem)
