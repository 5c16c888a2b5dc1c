"""iTerm2's colours: those of a preset, of a profile, or of all its preferences."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from consoled.formats.files import mistake
from consoled.formats.palette.source import MAX_DEPTH, Source, Value
from consoled.model.palette import PALETTE_SIZE, Color
from consoled.model.text import quoted

Profile = dict[Any, Any]

_MODES = "Use Separate Colors for Light and Dark Mode"
_KEY = re.compile(r"ansi ([0-9]{1,2}) color(?: \((\w+)\))?", re.I)
_P3_TO_SRGB = ((1.2249, -0.2249, 0), (-0.0421, 1.0421, 0), (-0.0196, -0.0786, 1.0982))


def colors_in(document: object, source: Source) -> Iterator[Value]:
    """Each profile is a scheme, and may hold a light and a dark one too."""
    if not isinstance(document, dict):
        return
    profiles = document.get("New Bookmarks") or document.get("Profiles")
    if not isinstance(profiles, list):
        yield from _profile(document, (), source)
        return
    default = _text(document, "Default Bookmark Guid")
    # A binary list can hold the same large profile many times.
    distinct = {id(each): each for each in profiles if isinstance(each, dict)}
    colors = {id(each): _color_entries(each) for each in distinct.values()}
    known = {
        (key, _text(each, key)): each for each in distinct.values() for key in ("Guid", "Name")
    }
    for profile in distinct.values():
        keys = (_text(profile, "Name"),)
        if len(profiles) == 1 or (default and _text(profile, "Guid") == default):
            source.reading.in_use = keys
        lineage = islice(_lineage(profile, known), MAX_DEPTH)  # It may go in a circle.
        entries = ChainMap(*(colors[id(each)] for each in lineage))
        if 0 < len(entries) < PALETTE_SIZE and any(_parent_of(profile)):
            text = "leaves some colours to a parent that is not in this file"
            source.note(None, f"{quoted(keys[0])} {text}")
        yield from _profile(entries, keys, source)


def _color_entries(profile: Profile) -> Profile:
    return {key: it for key, it in profile.items() if key == _MODES or _KEY.fullmatch(str(key))}


def _lineage(
    profile: Profile | None, known: Mapping[tuple[str, str], Profile]
) -> Iterator[Profile]:
    """A profile and then its ancestors, as far as they are in this file."""
    while profile:
        yield profile
        guid, name = _parent_of(profile)
        profile = known.get(("Guid", guid) if guid else ("Name", name)) if guid or name else None


def _parent_of(profile: Profile) -> list[str]:
    return [_text(profile, f"Dynamic Profile Parent {key}") for key in ("GUID", "Name")]


def _text(entries: Profile, key: str) -> str:
    return word if isinstance(word := entries.get(key), str) else ""


def _profile(entries: Mapping[Any, Any], above: tuple[str, ...], source: Source) -> Iterator[Value]:
    has_modes = entries.get(_MODES)
    for key, entry in entries.items():
        if isinstance(key, str) and (match := _KEY.fullmatch(key)) and (match[2] or not has_modes):
            keys = (*above, *filter(None, [match[2]]), f"Ansi {match[1]} Color")
            try:
                yield Value(keys, str(_color(entry)), source.path)
            except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
                problem = f"'{key}' needs a red, a green and a blue component from 0 to 1"
                raise mistake(source.path, None, problem) from None


def _color(entry: Any) -> Color:
    entry = {key.lower(): value for key, value in entry.items()}
    parts = [float(entry[f"{name} component"]) for name in Color._fields]
    if not all(-0.5 < part < 1.5 for part in parts):  # A wide gamut's go a little beyond.
        raise ValueError
    if entry.get("color space") == "P3":
        light = [v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in parts]
        light = [sum(a * b for a, b in zip(row, light, strict=True)) for row in _P3_TO_SRGB]
        parts = [v * 12.92 if v <= 0.0031308 else 1.055 * v ** (1 / 2.4) - 0.055 for v in light]
    return Color(*(round(255 * min(1, max(0, part))) for part in parts))
