"""Our settings as kmscon's keys and back: for an export, an import and a comparison."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.display.palette import PaletteRecord
from consoled.daemon.display.rotation import Degrees, RotationRecord
from consoled.daemon.fonts.records import FontChoice, FontRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.keyboard.repeat_rate import RepeatRecord
from consoled.daemon.records import CUSTOM
from consoled.daemon.settings.schema import Values
from consoled.formats.distro.assignments import SAFE_VALUE
from consoled.formats.distro.kmscon import CONFIG, FONT_FILE, SEAT_CONFIG, Installation, font_file
from consoled.formats.distro.system_values import compiled, layout_called, layout_name
from consoled.formats.font.drawing import scaled
from consoled.formats.font.reader import read_font
from consoled.formats.keymap.typing_keys import types_like
from consoled.formats.palette.builtin import BUILT_IN
from consoled.model.blanking import MINUTE_MS, whole_minutes
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.font import Font
from consoled.model.keymap import Layout
from consoled.model.palette import Color
from consoled.model.settings import Setting
from consoled.model.text import printable, quoted

Keys = dict[str, str]

_WIDEST_GLYPH, _LONGEST_REPEAT_MS = 32, 1000
_TURNS: dict[Degrees, str] = {0: "normal", 90: "right", 180: "upside-down", 270: "left"}
_HUES = ("red", "green", "yellow", "blue", "magenta", "cyan")
_COLORS = ("black", *_HUES, "light-grey", "dark-grey", *(f"light-{it}" for it in _HUES), "white")
_USUAL_COLORS = (
    "0,0,0 205,0,0 0,205,0 205,205,0 0,0,238 205,0,205 0,205,205 229,229,229 "
    "127,127,127 255,0,0 0,255,0 255,255,0 92,92,255 255,0,255 0,255,255 255,255,255"
)


def _layout_keys(record: KeymapRecord) -> Keys:
    layout = layout_called(record.name)
    if not layout or not all(map(SAFE_VALUE.fullmatch, layout)):
        raise NotSupported("it takes only XKB layouts (consolectl keymap layout)")
    # It would fill in an option that is left out from the system's.
    return {f"xkb-{key}": it for key, it in layout._asdict().items() if it or key != "model"}


def _layout(found: Installation) -> KeymapRecord:
    if found.keys.get("xkb-keymap"):
        raise NotSupported("consoled reads no keymap file of XKB's")
    system = found.system_layout()
    layout = Layout(*(found.keys.get(f"xkb-{key}", "") for key in Layout._fields))
    if not layout.layout:  # A variant goes only with its own layout.
        layout = layout._replace(layout=system.layout or "us", variant=system.variant)
    options = found.keys.get("xkb-options", system.options)
    layout = layout._replace(model=layout.model or system.model, options=options)
    return KeymapRecord.of(layout_name(layout), compiled(layout)[0])


def _glyphs(record: FontRecord) -> Font:
    choice = record.choice()
    if not choice.font:
        raise NotSupported("it takes only a font that has glyphs of its own")
    if choice.font.width > _WIDEST_GLYPH:
        raise NotSupported(f"it takes glyphs of up to {_WIDEST_GLYPH} pixels in width")
    return replace(choice.font, unicode_map=choice.unicode_map)


def _font_keys(record: FontRecord) -> Keys:
    # With no size, it would enlarge the font on a large screen.
    size = str(_glyphs(record).height)
    return {"font-engine": "psf", "font-name": f"/{FONT_FILE}", "font-size": size}


def _font(found: Installation) -> FontRecord:
    if found.keys.get("font-engine") != "psf":
        raise NotSupported("it is no PSF file; consolectl font set takes a family")
    found.paths.append(path := found.root / found.keys.get("font-name", "").lstrip("/"))
    font = read_font(path)
    font = scaled(font, _number(found, "font-size", 0) // font.height or 1)
    return FontRecord.of(FontChoice(CUSTOM, font.unicode_map, font))


def _palette_keys(record: PaletteRecord) -> Keys:
    colors = [",".join(map(str, each)) for each in record.palette()]
    named = {"background": colors[0], "foreground": colors[7]}
    named |= zip(_COLORS, colors, strict=True)
    return {"palette": "custom"} | {f"palette-{name}": it for name, it in named.items()}


def _palette(found: Installation) -> PaletteRecord:
    def color(name: str, usual: str) -> Color:
        text = found.keys.get(f"palette-{name}", usual)
        match = re.fullmatch(",".join([" *([0-9]{1,3}) *"] * 3), text)
        if not match or max(channels := [*map(int, match.groups())]) > 255:
            raise NotSupported(f"palette-{name} is {quoted(text)}, not RED,GREEN,BLUE")
        return Color(*channels)

    if (name := found.keys.get("palette")) == "vga":
        return PaletteRecord.of(name, BUILT_IN[name])
    if name != "custom":
        raise NotSupported("of its own palettes, consoled knows only vga")
    # The kernel's console has no background and text colour but these two.
    names = ("background", *_COLORS[1:7], "foreground", *_COLORS[8:])
    return PaletteRecord.of(CUSTOM, tuple(map(color, names, _USUAL_COLORS.split())))


def _repeat_keys(record: RepeatRecord) -> Keys:
    times = {"xkb-repeat-delay": record.delay_ms, "xkb-repeat-rate": record.period_ms}
    if max(times.values()) > _LONGEST_REPEAT_MS:
        raise NotSupported("its times go up to a second")
    return {key: str(time) for key, time in times.items() if time}


def _repeat(found: Installation) -> RepeatRecord:
    delay, period = (
        min(_number(found, f"xkb-repeat-{key}", 0) or usual, _LONGEST_REPEAT_MS)
        for key, usual in (("delay", 250), ("rate", 50))
    )
    return RepeatRecord(delay_ms=delay, period_ms=period)


def _rotation_keys(record: RotationRecord) -> Keys:
    return {"rotate": _TURNS[record.degrees or 0]}


def _rotation(found: Installation) -> RotationRecord:
    word = found.keys.get("rotate", "normal")
    for degrees, each in _TURNS.items():
        if each == word:
            return RotationRecord.model_construct(degrees=degrees)
    raise NotSupported(f"rotate is {quoted(word)}, not one of {', '.join(_TURNS.values())}")


def _blanking_keys(record: BlankingRecord) -> Keys:
    return {"dpms-timeout": str(record.minutes * MINUTE_MS // 1000)}


def _blanking(found: Installation) -> BlankingRecord:
    return BlankingRecord(minutes=whole_minutes(_number(found, "dpms-timeout", 600) * 1000))


def _number(found: Installation, key: str, usual: int) -> int:
    if not re.fullmatch("[0-9]{1,9}", text := found.keys.get(key, str(usual))):
        raise NotSupported(f"{key} is {quoted(text)}, not a number")
    return int(text)


class _Counterpart(NamedTuple):
    """Both functions raise a ConsoleError with the reason, for what the other side lacks."""

    pattern: str
    write: Callable[[Any], Keys]
    read: Callable[[Installation], Any]


_COUNTERPARTS = {
    Setting.KEYMAP: _Counterpart("xkb-(?!repeat|compose).*", _layout_keys, _layout),
    Setting.REPEAT: _Counterpart("xkb-repeat-(delay|rate)", _repeat_keys, _repeat),
    Setting.ROTATION: _Counterpart("rotate", _rotation_keys, _rotation),
    Setting.FONT: _Counterpart("font-(engine|name|size)", _font_keys, _font),
    Setting.PALETTE: _Counterpart("palette(-.*)?", _palette_keys, _palette),
    Setting.BLANKING: _Counterpart("dpms-timeout", _blanking_keys, _blanking),
}


def _keys_for(setting: Setting, value: object, found: Installation) -> Keys:
    if setting not in _COUNTERPARTS:
        raise NotSupported("it has no such setting")
    keys = _COUNTERPARTS[setting].write(value)
    if missing := found.lacks(keys):
        raise NotSupported(f"this version has no {missing}")
    if setting is Setting.KEYMAP and found.own_keys.get("xkb-keymap"):
        keys["xkb-keymap"] = ""
    return keys


@dataclass
class Export:
    """The content that its files should have, what it cannot take, and what else to know."""

    files: dict[Path, bytes] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def export(values: Values, found: Installation) -> Export:
    """Give it each of these that it can take."""
    made, keys = Export(), Keys()
    for setting, value in values.items():
        try:
            if setting is not Setting.SCANCODES:  # They are the keyboard's own, and reach it.
                keys |= _keys_for(Setting(setting), value, found)
        except NotSupported as error:
            made.left_out.append(f"kmscon does not get the {setting}: {error}")
    if "font-name" in keys:
        made.files[found.root / FONT_FILE] = font_file(_glyphs(values[Setting.FONT]))
    made.files[found.root / CONFIG] = found.with_keys(keys)
    if lost := [key for key, it in keys.items() if found.seat_keys.get(key, it) != it]:
        made.left_out.append(f"/{SEAT_CONFIG} overrides {', '.join(lost)}")
    if beaten := [key for key, it in keys.items() if found.own_keys.get(key, it) != it]:
        made.notes.append(f"the new lines in /{CONFIG} override your {', '.join(beaten)}")
    if "xkb-layout" in keys and "xkb-layout" not in found.keys:
        made.notes.append("with a layout of its own, kmscon no longer follows localed's")
    made.notes.append("a kmscon that is running keeps its settings until it is restarted")
    return made


def importable(found: Installation) -> Iterator[tuple[Setting, str, Callable[[], Any]]]:
    """Each setting that its files name, with the keys that do, and the way to its value."""
    for setting, (pattern, _, read) in _COUNTERPARTS.items():
        if keys := [key for key, it in found.keys.items() if it and re.fullmatch(pattern, key)]:
            yield setting, printable(f"/{CONFIG}: {keys[0][:64]}"), functools.partial(read, found)


def difference(setting: Setting, ours: Any, found: Installation) -> str:
    """What a new kmscon would have instead, in words. Empty if that is the same, or must differ."""
    theirs = None
    with contextlib.suppress(ConsoleError):
        theirs = _COUNTERPARTS[setting].read(found)
    if setting is Setting.KEYMAP:
        if theirs and (theirs.name == ours.name or types_like(ours.keymap(), theirs.keymap())):
            return ""
        return theirs.name if theirs else "a layout that consoled cannot read"
    try:
        wanted = _keys_for(setting, ours, found)
    except NotSupported:
        return ""
    if setting is Setting.FONT:
        is_same = theirs and (theirs.width, theirs.glyphs) == (ours.width, ours.glyphs)
    else:
        is_same = theirs and wanted.items() <= _COUNTERPARTS[setting].write(theirs).items()
    if is_same:
        return ""
    key = next((key for key, it in wanted.items() if found.keys.get(key) != it), "")
    return f"{key}={found.keys[key][:64]}" if key in found.keys else "another"
