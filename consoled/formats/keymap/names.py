"""Suggesting a keymap by what XKB calls the same keyboard, and says of it."""

from collections.abc import Sequence

from consoled.formats.xkb_registry import read_registry
from consoled.model.errors import ConsoleError
from consoled.model.text import matching, suggestion

# The keymaps that do not go by their layout's name.
_LAYOUTS = {"uk": "gb", "sv-latin1": "se", "se-latin1": "se", "jp106": "jp", "br-abnt2": "br"}
_LAYOUTS |= {"cf": "ca", "sg": "ch", "la-latin1": "latam", "trq": "tr", "slovene": "si"}
_LAYOUTS |= {"croat": "hr", "et": "ee", "sr": "rs", "pt-latin1": "pt", "be-latin1": "be"}


def keymap_suggestion(name: str, known: Sequence[str]) -> str:
    """As `suggestion`, with descriptions, and with the XKB layout that may have been meant."""
    try:
        layouts = read_registry().layouts
    except ConsoleError:
        layouts = {}
    described = {
        each: layouts[layout] + f", XKB's {layout}" * (layout != each)
        for each in known
        if (layout := _LAYOUTS.get(each, each)) in layouts
    }
    hint = suggestion(name, known, described)
    if meant := matching(name, layouts):
        hint += f"{' Or' if hint else ';'} try: consolectl keymap layout {meant[0]}"
    return hint
