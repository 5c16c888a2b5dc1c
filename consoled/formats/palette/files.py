"""Reading a palette file, whose format is told from its content."""

import re
from pathlib import Path

from consoled.formats.files import mistake
from consoled.formats.palette import documents, lines
from consoled.formats.palette.lines import read_list, read_xresources
from consoled.formats.palette.reading import PROGRAMS, Reader, Source, palette_among
from consoled.model.palette import Palette

# A file goes to the first reader whose mark it has.
_READERS: dict[str, Reader] = {
    r"\Abplist|<plist\b": documents.read_plist,
    r"\A(?:\s|//.*|/\*(?s:.*?)\*/)*+(?:\{|\[\s*\{)": documents.read_json,
    r"^ *+(?:\[[\w.]*\b(?:normal|bright)\]|[\w.]*\b(?:ansi|normal|normal\.\w+) *=)": (
        documents.read_toml
    ),
    r"^ *+(?:(?:regular|bright)[0-7] *=|\[color[0-7])": documents.read_ini,
    r"^ *+(?:export +)?(?:color_?[0-9]++(?! *:)[ =]|palette *=|include )": lines.read_assignments,
    r"^[^#!\n]*\b(?:base0[0-9a-f]|color_[01][0-9])[\"']? *:|^ *+colors *:": documents.read_yaml,
    r"^ *+[\w.*?-]*color[0-9]+ *:|^ *#(?:define|include)\b": read_xresources,
    r"\bdefault[_-](?:red|grn|blu)=": lines.read_kernel_parameters,
    lines.ESCAPE.pattern: lines.read_escapes,
    "": read_list,
}
_FORMATS = f"{PROGRAMS}, setvtrgb, sixteen #rrggbb, kernel parameters or escape sequences"


def read_palette(path: Path, scheme: str = "") -> Palette:
    """Read a file of any format, told from its content. `scheme` chooses if it has several."""
    source = Source(path)
    marked = (each for mark, each in _READERS.items() if re.search(mark, source.text, re.M | re.I))
    if palette := palette_among(list(next(marked)(source)), source, scheme):
        return palette
    raise mistake(path, None, f"this is no palette of a known format; those are: {_FORMATS}")
