"""The console settings that systemd and Debian's console-setup keep under /etc."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from consoled.formats.catalog import Catalog, Listing
from consoled.formats.charmaps import SCREEN_MAPS, UNICODE_MAPS
from consoled.formats.distro.assignments import Assignment, read_assignments
from consoled.formats.files import uncompressed_name
from consoled.formats.font.reader import FONTS
from consoled.formats.keymap.search import KEYMAPS
from consoled.model.errors import NotFound
from consoled.model.keymap import Layout
from consoled.model.text import printable, quoted, suggestion


class Found(NamedTuple):
    """A file, and the shortest name that means it. One that is in no catalog has none."""

    name: str
    path: Path


class _Value(NamedTuple):
    source: Path | str
    text: str


class Keys:
    """Each key is taken, or ends up in `skipped` with the reason."""

    def __init__(self, root: Path, skipped: list[str]) -> None:
        self.root = root
        self._left: dict[str, _Value] = {}
        self._skipped = skipped

    def read(self, paths: Iterable[Path]) -> "Keys":
        """Add these files, in the order in which the tool reads them. Any may be missing."""
        for path in paths:
            with suppress(NotFound):
                self.add(path, read_assignments(path))
        return self

    def add(self, source: Path | str, assignments: Iterable[Assignment]) -> "Keys":
        """Add assignments that come from elsewhere."""
        for key, value, problem in assignments:
            if key in self._left and self._left[key].source != source:
                self.skip(f"{source} sets it too", key)
            self._left[key] = _Value(source, value.strip())
            if problem:
                self._report(key, problem)
        return self

    def left(self) -> list[str]:
        """The keys that have a value, and are neither taken nor skipped."""
        return [key for key in self._left if self.peek(key)]

    def peek(self, key: str) -> str:
        """A key's value, or empty."""
        return self._left[key].text if key in self._left else ""

    def take(self, key: str) -> str:
        """The same, and the key is dealt with."""
        return self._left.pop(key).text if key in self._left else ""

    def take_file(self, key: str, catalog: Catalog) -> Found | None:
        """The file that a key gives the name or the path of."""
        if " " in (value := self.peek(key)):
            self.skip("it names several files, and consoled takes one", key)
        elif value:
            try:
                found = self.find(value, catalog)
            except NotFound as error:
                self.skip(str(error), key)
            else:
                self.take(key)
                return found
        return None

    def listing(self, catalog: Catalog) -> Listing:
        """What a catalog holds below our root."""
        below = tuple(self.root / folder.relative_to("/") for folder in catalog.directories)
        return Listing(replace(catalog, directories=below))

    def find(self, value: str, catalog: Catalog) -> Found:
        """The file that a name or a path means."""
        listing = self.listing(catalog)
        path = self.root / value.lstrip("/") if value.startswith("/") else listing.find(value)
        try:
            path.stat()
        except (OSError, ValueError):
            raise NotFound(f"there is no file {quoted(value)}") from None
        plain = uncompressed_name(path.name)
        suffix = next(filter(plain.endswith, catalog.suffixes), "")
        for folders in range(3):
            for last in (plain.removesuffix(suffix), plain):
                name = "/".join([*path.parts[len(path.parts) - 1 - folders : -1], last])
                with suppress(NotFound):
                    if listing.find(name) == path:
                        return Found(name, path)
        return Found("", path)

    def skip(self, why: str, *keys: str) -> None:
        """Do not take these."""
        for key in keys:
            if self.peek(key):
                self._report(key, why)

    def _report(self, key: str, why: str) -> None:
        self._skipped.append(printable(f"{self._left.pop(key).source}: {key[:64]}: {why}"))


VCONSOLE = Path("etc/vconsole.conf")
KEYBOARD = Path("etc/default/keyboard")
CONSOLE_SETUP = Path("etc/default/console-setup")
REMAP = Path("etc/console-setup/remap.inc")
"""Lines of a keymap, which console-setup adds to every XKB layout."""

XKB_KEYS = ("XKBLAYOUT", "XKBVARIANT", "XKBMODEL", "XKBOPTIONS")
_SYSTEMD_KEYS = ("KEYMAP", "KEYMAP_TOGGLE", "FONT", "FONT_SCALE", "FONT_MAP", "FONT_UNIMAP")
_DEBIAN_KEYS = ("KMAP", "FONT", "FONT_MAP", "CONSOLE_MAP", "ACM", "CHARMAP")
_FACE_KEYS = ("CODESET", "FONTFACE", "FONTSIZE")
_KNOWN_KEYS = {*XKB_KEYS, *_SYSTEMD_KEYS, *_DEBIAN_KEYS, *_FACE_KEYS}

_NO_COUNTERPART = {
    "ACTIVE_CONSOLES": "consoled sets up every VT",
    "BACKSPACE": "the keymap decides what Backspace sends",
    "BEEP": "see consolectl screen set --bell",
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


@dataclass(frozen=True)
class Imported:
    """What the files ask for, as far as it is installed."""

    keymaps: tuple[Found, ...] = ()
    """They are laid over the layout, if there is one."""
    layout: Layout | None = None
    font: Found | None = None
    font_scale: int = 1
    """With no font, it is for the one that would be in use."""
    unicode_map: Found | None = None
    screen_map: Found | None = None
    skipped: tuple[str, ...] = ()
    """One line for each key that was not taken: FILE: KEY: why."""


def find_setupcon(root: Path) -> Path | None:
    """console-setup's program. Where it is installed, the machine boots with its files."""
    return next(filter(Path.exists, (root / "usr/bin/setupcon", root / "bin/setupcon")), None)


def read_system_settings(root: Path = Path("/"), *, falls_back: bool = False) -> Imported:
    """Read the files below `root` that this machine boots with.

    With `falls_back`, the other tool's count where those name no keymap, or no font.
    """
    skipped: list[str] = []
    is_debian = bool(find_setupcon(root))
    systemd_paths, debian_paths = [root / VCONSOLE], [root / CONSOLE_SETUP, root / KEYBOARD]
    # Newer Debian and Ubuntu make one file a link to the other.
    if os.path.realpath(root / VCONSOLE) == os.path.realpath(root / KEYBOARD):
        (systemd_paths if is_debian else debian_paths).pop()
    systemd, debian = Keys(root, skipped), Keys(root, skipped)
    tools = [
        (systemd, systemd_paths, _systemd_keyboard, _systemd_display),
        (debian, debian_paths, _debian_keyboard, _debian_display),
    ][:: -1 if is_debian else 1]
    keyboard = display = Imported()
    for keys, paths, read_keyboard, read_display in tools[: 1 + falls_back]:
        keys.read(paths)
        keyboard = read_keyboard(keys) if keyboard == Imported() else keyboard
        display = read_display(keys) if display == Imported() else display
    leader = "console-setup's files" if is_debian else "vconsole.conf"
    _skip_the_rest(tools[0][0], "it has no effect here")
    _skip_the_rest(tools[1][0], f"this machine boots with {leader}")
    return _joined(keyboard, display, skipped)


def read_kernel_settings(options: Mapping[str, str], root: Path = Path("/")) -> Imported:
    """What systemd's `vconsole.` options on the kernel's command line ask for."""
    skipped: list[str] = []
    given = {
        name.removeprefix("vconsole.").replace(".", "_").upper(): value
        for name, value in options.items()
        if name.startswith("vconsole.")
    }
    # Debian installs no keymaps unless asked, but has a layout for each usual name.
    spare = [Assignment("XKBLAYOUT", given.get("KEYMAP", "").removeprefix("@kernel"))]
    keys = Keys(root, skipped)
    keys.add("the kernel's command line", [*spare, *(Assignment(*each) for each in given.items())])
    return _joined(_systemd_keyboard(keys), _systemd_display(keys), skipped)


def _joined(keyboard: Imported, display: Imported, skipped: list[str]) -> Imported:
    taken = replace(display, keymaps=keyboard.keymaps, layout=keyboard.layout)
    return replace(taken, skipped=tuple(skipped))


def _skip_the_rest(keys: Keys, why: str) -> None:
    for key in keys.left():
        unknown = f"unknown key{suggestion(key, _KNOWN_KEYS)}"
        keys.skip(why if key in _KNOWN_KEYS else _NO_COUNTERPART.get(key, unknown), key)


def _systemd_keyboard(keys: Keys) -> Imported:
    if keys.peek("KEYMAP") == "@kernel":
        keys.skip("KEYMAP=@kernel keeps the kernel's own", "KEYMAP", "KEYMAP_TOGGLE", *XKB_KEYS)
    if keymap := keys.take_file("KEYMAP", KEYMAPS):
        toggle = keys.take_file("KEYMAP_TOGGLE", KEYMAPS)
        return Imported(keymaps=(keymap, toggle) if toggle else (keymap,))
    return Imported(layout=_layout(keys))


def _debian_keyboard(keys: Keys) -> Imported:
    if keymap := keys.take_file("KMAP", KEYMAPS):
        keys.skip("KMAP is taken instead", *XKB_KEYS)
        return Imported(keymaps=(keymap,))
    layout, remap = _layout(keys), keys.root / REMAP
    if not layout and (keys.peek("XKBVARIANT") or keys.peek("XKBOPTIONS")):
        layout = Layout("us", *(keys.take(key).replace(" ", "") for key in XKB_KEYS[1:]))
    return Imported((Found("", remap),) if layout and remap.exists() else (), layout)


def _layout(keys: Keys) -> Layout | None:
    if not keys.peek("XKBLAYOUT"):
        return None
    return Layout(*(keys.take(key).replace(" ", "") for key in XKB_KEYS))


def _systemd_display(keys: Keys) -> Imported:
    is_named, font = bool(keys.peek("FONT")), keys.take_file("FONT", FONTS)
    # FONT_MAP is a screen map to systemd, but a Unicode map to console-setup.
    return Imported(
        font=font,
        font_scale=_scale(keys) if font or not is_named else 1,
        unicode_map=keys.take_file("FONT_UNIMAP", UNICODE_MAPS),
        screen_map=keys.take_file("FONT_MAP", SCREEN_MAPS),
    )


def _scale(keys: Keys) -> int:
    match = re.fullmatch(r"([1-8])(?:00%)?", keys.peek("FONT_SCALE"))
    if not match:
        keys.skip("a scale is a whole number, such as 2 or 200%", "FONT_SCALE")
        return 1
    keys.take("FONT_SCALE")
    return int(match[1])


def _debian_display(keys: Keys) -> Imported:
    charmap = keys.peek("CHARMAP").upper().replace("ISO8859", "ISO-8859")
    if charmap.startswith(("US-ASCII", "ANSI")):
        charmap = "ISO-8859-1"
    if charmap not in _CODESETS:
        if charmap != "GUESS":
            keys.skip(f"unknown encoding{suggestion(charmap, _CODESETS)}", "CHARMAP")
        charmap = "UTF-8"
    screen_map = keys.take_file("CONSOLE_MAP", SCREEN_MAPS) or keys.take_file("ACM", SCREEN_MAPS)
    if not screen_map and charmap != "UTF-8":
        try:
            screen_map = keys.find(charmap, SCREEN_MAPS)
        except NotFound as error:
            keys.skip(str(error), "CHARMAP")
    keys.take("CHARMAP")
    if font := keys.take_file("FONT", FONTS):
        keys.skip("FONT is taken instead", *_FACE_KEYS)
    return Imported(
        font=font or _font_by_face(keys, charmap),
        unicode_map=keys.take_file("FONT_MAP", UNICODE_MAPS),
        screen_map=screen_map,
    )


def _font_by_face(keys: Keys, charmap: str) -> Found | None:
    """The font that setupcon would load: that face, or else another of the same size."""
    if not (face := keys.peek("FONTFACE")):
        keys.skip("without FONTFACE, the font is left alone", *_FACE_KEYS)
        return None
    size = _size_in_name(keys.peek("FONTSIZE"))
    if not size:
        keys.skip("FONTSIZE is not a size such as 16 or 8x16", *_FACE_KEYS)
        return None
    codeset, _ = keys.take("CODESET"), keys.take("FONTSIZE")
    if codeset in ("", "guess"):
        codeset = _CODESETS[charmap]
    listing = keys.listing(FONTS)
    installed, wanted = listing.names(), f"{codeset}-{'Fixed' if face == 'guess' else face}{size}"
    same_size = re.compile(rf"{re.escape(codeset)}-.*[A-Za-wyz]{size}")
    name = wanted if wanted in installed else next(filter(same_size.fullmatch, installed), "")
    if name != wanted:
        instead = f"; like setupcon, consoled takes {name}" if name else ""
        keys.skip(f"no font is called {quoted(wanted)}{instead}", "FONTFACE")
    keys.take("FONTFACE")
    return Found(name, listing.find(name)) if name else None


def _size_in_name(size: str) -> str:
    """A FONTSIZE as font names have it: HEIGHTxWIDTH, or just the height for a width of 8."""
    if size in ("", "guess"):
        return "16"
    match = re.fullmatch(r"([0-9]{1,3})(?:x([0-9]{1,3}))?", size.lower())
    if not match or not match[2]:
        return match[1] if match else ""
    width, height = sorted(map(int, match.groups()))
    return str(height) if width == 8 else f"{height}x{width}"
