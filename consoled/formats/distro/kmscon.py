"""kmscon, a console in user space: whether it is there, what it can take, and its files."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from consoled.formats.distro.assignments import content_of, parse_assignments
from consoled.formats.distro.system_settings import KEYBOARD, VCONSOLE, XKB_KEYS
from consoled.formats.files import decode_text, mistake, plain_spaces
from consoled.formats.font.psf import write_psf
from consoled.model.font import Font
from consoled.model.keymap import Layout
from consoled.model.settings import Setting

NAME = "kmscon"
SETTINGS = (
    *(Setting.KEYMAP, Setting.REPEAT, Setting.ROTATION),
    *(Setting.FONT, Setting.PALETTE, Setting.BLANKING),
)
"""Those that it has a counterpart of."""

FOLDER = Path("etc/kmscon")
CONFIG, FONT_FILE = FOLDER / "kmscon.conf", FOLDER / "consoled.psf"
SEAT_CONFIG = FOLDER / "seat0.seat.conf"
"""It overrides CONFIG."""
FILES = (CONFIG, SEAT_CONFIG, FONT_FILE)
_XORG_KEYBOARD = Path("etc/X11/xorg.conf.d/00-keyboard.conf")
_PROGRAMS = ("usr/libexec/kmscon/kmscon", "usr/bin/kmscon")  # In 9, the second is a script.
_MARK = "# from consolectl settings export"
_OUR_LINE = re.compile(rb"^[^#\n]*%s[ \t\r]*(?:\n|\Z)" % _MARK.encode(), re.M)
_TABLE_CHUNK = 1024


def find_program(root: Path) -> Path | None:
    """None unless it is installed."""
    return next(filter(Path.exists, (root / each for each in _PROGRAMS)), None)


def find_installation(root: Path) -> "Installation | None":
    """The same, and this reads its files."""
    return Installation(root, program) if (program := find_program(root)) else None


def runs_the_logins(root: Path) -> bool:
    """Whether it is what logind starts on an idle VT, in place of a getty."""
    units = (root / each / "systemd/system/autovt@.service" for each in ("etc", "run", "usr/lib"))
    return next((each.resolve().name for each in units if each.exists()), "").startswith(NAME)


class Installation:
    """An installed kmscon, with the keys that a new one would read."""

    def __init__(self, root: Path, program: Path) -> None:
        self.root = root
        self.paths = [program, *(root / it for it in (*FILES, VCONSOLE, KEYBOARD, _XORG_KEYBOARD))]
        """All that we read."""
        self._program = program
        self._data = content_of(root / CONFIG)
        self.own_keys = dict(_keys(_OUR_LINE.sub(b"", self._data)))
        """Those of the administrator's lines in CONFIG."""
        self.seat_keys = dict(_keys(content_of(root / SEAT_CONFIG)))
        self.keys = dict(_keys(self._data)) | self.seat_keys

    def lacks(self, keys: Mapping[str, str]) -> str:
        """The first of these that this version does not have. 9 will not start with one."""
        folders = ("usr/lib*/kmscon", "usr/lib/*/kmscon")
        has_psf = any(any(self.root.glob(f"{each}/mod-psf.so")) for each in folders)
        if keys.get("font-engine") == "psf" and not has_psf:
            return "font-engine=psf"
        program = self._program.read_bytes()  # It has each key's name in this form.
        return next((key for key in keys if f"no-{key}\0".encode() not in program), "")

    def with_keys(self, keys: Mapping[str, str]) -> bytes:
        """CONFIG with these in place of our earlier lines. They come last, which is what counts."""
        kept = _OUR_LINE.sub(b"", self._data)
        if keys and b"\0" in kept:
            problem = "this is not text that kmscon reads, so it is left alone"
            raise mistake(self.root / CONFIG, None, problem)
        lines = "".join(f"{key}={value}  {_MARK}\n" for key, value in keys.items()).encode()
        return kept + b"\n" * bool(lines and kept and not kept.endswith(b"\n")) + lines

    def system_layout(self) -> Layout:
        """What it takes from localed for the keys that it lacks."""
        for path in (self.root / VCONSOLE, self.root / KEYBOARD):
            found = {key: value for key, value, _ in parse_assignments(content_of(path), path)}
            if found.get("XKBLAYOUT"):
                return Layout(*(found.get(key, "") for key in XKB_KEYS))
        text = decode_text(content_of(self.root / _XORG_KEYBOARD)).lower()
        found = dict(re.findall(r'(?m)^\s*option\s+"xkb(\w+)"\s+"([^"\n]*)"', text))
        return Layout(**{key: found.get(key, "") for key in Layout._fields})


def font_file(font: Font) -> bytes:
    """A PSF file. kmscon loses a character that spans two kilobytes of the Unicode table."""
    data = write_psf(font)
    start = len(write_psf(Font(font.width, font.height, font.glyphs)))
    table = bytearray()
    for character in re.findall(rb"(?s).[\x80-\xbf]*", data[start:]):
        if len(character) > (room := -len(table) % _TABLE_CHUNK):
            table += b"\x01" * room  # No terminal draws this one.
        table += character
    return data[:start] + table


def _keys(data: bytes) -> Iterator[tuple[str, str]]:
    for line in plain_spaces(decode_text(data)).split("\n"):
        key, sign, value = line.partition("#")[0].partition("=")
        if sign:
            yield key.strip(), value.strip()
