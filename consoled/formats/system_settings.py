"""The console settings that systemd and Debian's console-setup keep under /etc."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from consoled.formats.assignments import read_assignments
from consoled.formats.font import FONTS
from consoled.model.errors import NotFound
from consoled.model.keymap import Layout
from consoled.model.text import printable, quoted, suggestion

_XKB_KEYS = ("XKBLAYOUT", "XKBVARIANT", "XKBMODEL", "XKBOPTIONS")
_SYSTEMD_KEYS = ("KEYMAP", "KEYMAP_TOGGLE", "FONT", "FONT_SCALE", "FONT_MAP", "FONT_UNIMAP")
_DEBIAN_KEYS = ("KMAP", "FONT", "FONT_MAP", "CONSOLE_MAP", "ACM", "CHARMAP")
_FACE_KEYS = ("CODESET", "FONTFACE", "FONTSIZE")
_KNOWN_KEYS = {*_XKB_KEYS, *_SYSTEMD_KEYS, *_DEBIAN_KEYS, *_FACE_KEYS}

_NO_COUNTERPART = {
    "ACTIVE_CONSOLES": "consoled sets up every VT",
    "BACKSPACE": "the keymap decides what Backspace sends",
    "BEEP": "consoled does not save the bell's sound",
    "SCREEN_HEIGHT": "the font decides the screen's size",
    "SCREEN_WIDTH": "the font decides the screen's size",
    "VIDEOMODE": "consoled does not set video modes",
}

# The group of fonts that setupcon takes for each encoding, when CODESET leaves it the choice.
_CHARMAPS_BY_CODESET = {
    "Uni2": "UTF-8",
    "Arabic": "CP1256 ISIRI-3342 ISO-8859-6",
    "Armenian": "ARMSCII-8",
    "CyrKoi": "KOI8-R KOI8-U",
    "CyrSlav": "CP1251 ISO-8859-5",
    "Georgian": "GEORGIAN-ACADEMY GEORGIAN-PS",
    "Greek": "ISO-8859-7",
    "Hebrew": "CP1255 ISO-8859-8",
    "Lao": "IBM1133",
    "Lat15": "ISO-8859-1 ISO-8859-9 ISO-8859-10 ISO-8859-15",
    "Lat2": "ISO-8859-2 ISO-8859-16",
    "Lat38": "ISO-8859-3 ISO-8859-14",
    "Lat7": "ISO-8859-4 ISO-8859-13",
    "Thai": "ISO-8859-11 TIS-620",
    "Vietnamese": "VISCII",
}
_CODESETS = {name: key for key, names in _CHARMAPS_BY_CODESET.items() for name in names.split()}

_SYSTEM_FILE = re.compile(
    r"(?:/usr(?:/local)?)?/(?:share|lib)(?:/kbd)?/(?:consolefonts|consoletrans|unimaps|keymaps)/.+"
)


@dataclass(frozen=True)
class Imported:
    """What the files ask for. Names are not looked up; an empty one is not set."""

    keymaps: tuple[str, ...] = ()
    layout: Layout | None = None
    font: str = ""
    font_scale: int = 1
    unicode_map: str = ""
    screen_map: str = ""
    skipped: tuple[str, ...] = ()
    """One line for each key that was not taken: FILE: KEY: why."""


class _Setting(NamedTuple):
    path: Path
    value: str


class _Settings:
    """The keys of one tool's files. Each is taken, or ends up in `skipped` with the reason."""

    def __init__(self, paths: list[Path], skipped: list[str]) -> None:
        self._left: dict[str, _Setting] = {}
        self._skipped = skipped
        for path in paths:
            try:
                assignments = read_assignments(path)
            except NotFound:
                continue
            for key, value, problem in assignments:
                if key in self._left and self._left[key].path != path:
                    self.skip(f"{path} sets it too", key)
                self._left[key] = _Setting(path, value.strip())
                if problem:
                    self._report(key, problem)

    def peek(self, key: str) -> str:
        return self._left[key].value if key in self._left else ""

    def take(self, key: str) -> str:
        return self._left.pop(key).value if key in self._left else ""

    def take_name(self, key: str) -> str:
        """The name of a system file, which may be given as its path."""
        value = self.peek(key)
        if " " in value:
            self.skip("it names several files, and consoled takes one", key)
        elif value.startswith(("/", ".")) and not _SYSTEM_FILE.fullmatch(value):
            self.skip(f"{quoted(value)} is not a system file; set it with --save", key)
        name = self.take(key)
        return PurePosixPath(name).name if name.startswith("/") else name

    def skip(self, why: str, *keys: str) -> None:
        for key in keys:
            if self.peek(key):
                self._report(key, why)

    def skip_the_rest(self) -> None:
        for key in list(self._left):
            if key in _KNOWN_KEYS:
                self.skip("it has no effect here", key)
            elif key in _NO_COUNTERPART:
                self.skip(_NO_COUNTERPART[key], key)
            elif self.peek(key):
                self.skip(f"unknown key{suggestion(key, _KNOWN_KEYS)}", key)

    def _report(self, key: str, why: str) -> None:
        self._skipped.append(printable(f"{self._left.pop(key).path}: {key[:64]}: {why}"))


def read_system_settings(root: Path = Path("/")) -> Imported:
    """Read the files below `root`. Where they disagree, vconsole.conf wins."""
    vconsole = root / "etc/vconsole.conf"
    debian_paths = [root / "etc/default/keyboard", root / "etc/default/console-setup"]
    # Newer Debian and Ubuntu make one file a link to the other.
    is_link = os.path.realpath(vconsole) == os.path.realpath(debian_paths[0])
    skipped: list[str] = []
    systemd = _Settings([vconsole], skipped)
    debian = _Settings(debian_paths[1:] if is_link else debian_paths, skipped)
    keymaps, layout = _keyboard(systemd, debian)
    display = _display(systemd, debian, root)
    systemd.skip_the_rest()
    debian.skip_the_rest()
    return replace(display, keymaps=keymaps, layout=layout, skipped=tuple(skipped))


def _keyboard(systemd: _Settings, debian: _Settings) -> tuple[tuple[str, ...], Layout | None]:
    if systemd.peek("KEYMAP") == "@kernel":
        systemd.skip("KEYMAP=@kernel keeps the kernel's own", "KEYMAP", "KEYMAP_TOGGLE", *_XKB_KEYS)
    keymaps: tuple[str, ...] = ()
    layout = None
    if keymap := systemd.take_name("KEYMAP"):
        toggle = systemd.take_name("KEYMAP_TOGGLE")
        keymaps, winner = (keymap, toggle) if toggle else (keymap,), "KEYMAP in vconsole.conf"
    elif keymap := debian.take_name("KMAP") or systemd.take_name("KMAP"):
        keymaps, winner = (keymap,), "KMAP"
    elif source := next((each for each in (debian, systemd) if each.peek("XKBLAYOUT")), None):
        layout = Layout(*(source.take(key).replace(" ", "") for key in _XKB_KEYS))
        winner = "console-setup's XKBLAYOUT"
    else:
        return (), None
    for settings in (systemd, debian):
        settings.skip(f"{winner} is taken instead", "KMAP", *_XKB_KEYS)
    return keymaps, layout


def _display(systemd: _Settings, debian: _Settings, root: Path) -> Imported:
    """A font and its maps belong together, so all come from the same tool's files."""
    systemd_keys = ("FONT_UNIMAP", "FONT_MAP")
    if font := systemd.take_name("FONT"):
        debian.skip("FONT in vconsole.conf is taken instead", *_DEBIAN_KEYS[1:], *_FACE_KEYS)
    elif (from_debian := _debian_display(debian, root)) != Imported():
        systemd.skip("console-setup's font settings are taken instead", *systemd_keys)
        return replace(from_debian, font_scale=_scale(systemd))
    # FONT_MAP is a screen map to systemd, but a Unicode map to console-setup.
    unicode_map, screen_map = map(systemd.take_name, systemd_keys)
    return Imported(
        font=font, font_scale=_scale(systemd), unicode_map=unicode_map, screen_map=screen_map
    )


def _scale(systemd: _Settings) -> int:
    match = re.fullmatch(r"([1-8])(?:00%)?", systemd.peek("FONT_SCALE"))
    if not match:
        systemd.skip("a scale is a whole number, such as 2 or 200%", "FONT_SCALE")
        return 1
    systemd.take("FONT_SCALE")
    return int(match[1])


def _debian_display(debian: _Settings, root: Path) -> Imported:
    charmap = debian.peek("CHARMAP").upper().replace("ISO8859", "ISO-8859")
    if charmap.startswith(("US-ASCII", "ANSI")):
        charmap = "ISO-8859-1"
    if charmap not in _CODESETS:
        if charmap != "GUESS":
            debian.skip(f"unknown encoding{suggestion(charmap, _CODESETS)}", "CHARMAP")
        charmap = "UTF-8"
    debian.take("CHARMAP")
    if font := debian.take_name("FONT"):
        debian.skip("FONT is taken instead", *_FACE_KEYS)
    screen_map = debian.take_name("CONSOLE_MAP") or debian.take_name("ACM")
    return Imported(
        font=font or _font_by_face(debian, charmap, root),
        unicode_map=debian.take_name("FONT_MAP"),
        screen_map=screen_map or ("" if charmap == "UTF-8" else charmap),
    )


def _font_by_face(debian: _Settings, charmap: str, root: Path) -> str:
    """The font that setupcon would load: that face, or else another of the same size."""
    if not debian.peek("FONTFACE"):
        debian.skip("without FONTFACE, the font is left alone", *_FACE_KEYS)
        return ""
    size = _size_in_name(debian.peek("FONTSIZE"))
    if not size:
        debian.skip("FONTSIZE is not a size such as 16 or 8x16", *_FACE_KEYS)
        return ""
    codeset, face, _ = map(debian.take, _FACE_KEYS)
    if codeset in ("", "guess"):
        codeset = _CODESETS[charmap]
    directories = tuple(root / directory.relative_to("/") for directory in FONTS.directories)
    installed = replace(FONTS, directories=directories).names()
    wanted = f"{codeset}-{'Fixed' if face == 'guess' else face}{size}"
    same_size = re.compile(rf"{re.escape(codeset)}-.*[A-Za-wyz]{size}")
    return wanted if wanted in installed else next(filter(same_size.fullmatch, installed), wanted)


def _size_in_name(size: str) -> str:
    """A FONTSIZE as font names have it: HEIGHTxWIDTH, or just the height for a width of 8."""
    if size in ("", "guess"):
        return "16"
    match = re.fullmatch(r"([0-9]{1,3})(?:x([0-9]{1,3}))?", size.lower())
    if not match or not match[2]:
        return match[1] if match else ""
    width, height = sorted(map(int, match.groups()))
    return str(height) if width == 8 else f"{height}x{width}"
