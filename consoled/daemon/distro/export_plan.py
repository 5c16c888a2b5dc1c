"""What must change in the system's own files, for them to give our settings."""

import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from consoled.daemon.fonts.records import FontRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.records import replace_file
from consoled.daemon.settings.schema import Values
from consoled.formats.distro import kmscon
from consoled.formats.distro import system_settings as system
from consoled.formats.distro.assignments import (
    SAFE_VALUE,
    content_of,
    parse_assignments,
    with_values,
)
from consoled.formats.distro.system_settings import Keys
from consoled.formats.distro.system_values import layout_called, load_keymap
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import has_glyphs_of
from consoled.formats.keymap.search import KEYMAPS
from consoled.formats.xkb_registry import search_path
from consoled.host.keymap_features import KernelFeatures
from consoled.model.errors import ConsoleError, NotFound
from consoled.model.keymap import Layout
from consoled.model.settings import ExportReport, Setting
from consoled.model.text import printable

KEYMAP_FILE = Path("/etc/consoled/exported.map")
FONT_FILE = Path("/etc/consoled/exported.psf")
_MKINITCPIO = "etc/mkinitcpio.conf"


class ExportPlan:
    """`files` has the new content of each file that differs, the ones that others name first."""

    def __init__(self, values: Values, root: Path) -> None:
        keymap, font = values.get(Setting.KEYMAP), values.get(Setting.FONT)
        second_console = kmscon.find_installation(root)
        if not (keymap or font or second_console):
            raise NotFound("no keymap or font is saved or configured, so there is none to export")
        self.is_debian = bool(system.find_setupcon(root))
        self.keys: dict[str, str] = {}
        self.files: dict[Path, bytes] = {}
        self.notes: list[str] = []
        self.left_out: list[str] = []
        self._root = root
        self._finder = Keys(root, [])
        if keymap:
            self._add_keymap(keymap)
        if font:
            self._add_font(font)
        if self.keys:
            self._edit()
        if not self.files:
            self.notes.clear()
        if second_console:
            self._add_kmscon(values, second_console)

    def report(self, *, is_trusted: bool = True) -> ExportReport:
        """The plan in words. Only a trusted reader gets lines of a file that is not public."""
        lines: list[str] = []
        for path, data in self.files.items():
            is_shown = is_trusted or _is_public(path)
            lines += _diff(path, data) if is_shown else [f"Change {path}, which is not public"]
        notes = [*self.left_out, *self.notes]
        return ExportReport(list(map(str, self.files)), list(map(printable, lines)), notes)

    def _add_kmscon(self, values: Values, found: kmscon.Installation) -> None:
        from consoled.daemon.distro.kmscon import export  # Few machines need it.

        made, count = export(values, found), len(self.files)
        for path, data in made.files.items():
            self._put(path, data)
        self.left_out += made.left_out
        if len(self.files) > count:
            self.notes += made.notes

    def _add_keymap(self, record: KeymapRecord) -> None:
        """As a file, since another compiler would make other keys of a layout's name."""
        from consoled.formats.keymap.writer import write_keymap  # Slow to import.

        name = "" if self.is_debian else self._name_of(record)
        if not name:
            self._put(self._below(KEYMAP_FILE), write_keymap(record.keymap()).encode())
            self._have_carried()
        name = name or str(KEYMAP_FILE)
        self.keys |= {"KMAP": name} if self.is_debian else {"KEYMAP": name, "KEYMAP_TOGGLE": ""}
        self.keys |= self._xkb_keys(layout_called(record.name))
        if self.is_debian:
            self._drop_in("etc/initramfs-tools/conf.d/consoled", "KEYMAP=y")
            self.notes.append("while KMAP is set, the XKB keys do not change the console's keymap")
        elif (self._root / "usr/sbin/update-initramfs").exists():
            self.left_out.append("the initramfs takes no keymap until console-setup is installed")

    def _name_of(self, record: KeymapRecord) -> str:
        """Its name, if that still gives this keymap. Of two names, dracut would leave one out."""
        with contextlib.suppress(ConsoleError):
            if SAFE_VALUE.fullmatch(record.name):
                found = system.Imported((self._finder.find(record.name, KEYMAPS),))
                if load_keymap(found, features=KernelFeatures()).value == record.keymap():
                    return record.name
        return ""

    def _xkb_keys(self, layout: Layout | None) -> dict[str, str]:
        """Desktops and Plymouth go by these. ckbcomp stops setupcon at a layout of /etc/xkb."""
        path = self._root / (system.KEYBOARD if self.is_debian else system.VCONSOLE)
        present = _values(path).get("XKBLAYOUT", "")
        is_safe = layout and all(map(SAFE_VALUE.fullmatch, layout))
        if not (layout and is_safe) or self._stops_ckbcomp(layout.layout):
            layout = Layout("us") if self._stops_ckbcomp(present) else None
        if not layout or not (present or self.is_debian):
            return {}
        keys = dict(zip(system.XKB_KEYS, layout, strict=True))
        return {key: value for key, value in keys.items() if value or key != "XKBMODEL"}

    def _stops_ckbcomp(self, layouts: str) -> bool:
        names = (f"symbols/{each.partition('(')[0]}" for each in layouts.split(",") if each)
        return self.is_debian and not all((search_path()[-1] / each).is_file() for each in names)

    def _have_carried(self) -> None:
        """These generators look only in kbd's folders. setupcon copies the files by itself."""
        if not self.is_debian:
            optional = f'install_optional_items+=" {KEYMAP_FILE} {FONT_FILE} "'
            self._drop_in("etc/dracut.conf.d/consoled.conf", optional)
            if (self._root / _MKINITCPIO).exists():
                line = f"if [ -f {KEYMAP_FILE} ]; then FILES+=({KEYMAP_FILE}); fi"
                self._put(self._root / f"{_MKINITCPIO}.d/consoled.conf", f"{line}\n".encode())

    def _drop_in(self, name: str, line: str) -> None:
        if (path := self._root / name).parent.is_dir():
            self._put(path, f"{line}\n".encode())

    def _add_font(self, record: FontRecord) -> None:
        maps = ("FONT_MAP",) if self.is_debian else ("FONT_UNIMAP", "FONT_SCALE")
        if record.built_in:
            self.keys |= dict.fromkeys(("FONT", "FONTFACE", "FONTSIZE", *maps), "")
        elif (choice := record.choice()).font:
            font, name = replace(choice.font, unicode_map=choice.unicode_map), ""
            with contextlib.suppress(ConsoleError):
                found = self._finder.find(record.name, FONTS)
                installed = read_font(found.path)
                if has_glyphs_of(font, installed) and installed.unicode_map == font.unicode_map:
                    name = found.path.name if self.is_debian else found.name
            if not (name and SAFE_VALUE.fullmatch(name)):
                if (self._root / _MKINITCPIO).exists():
                    self.left_out.append("the font is not exported: mkinitcpio takes only kbd's")
                    return
                self._put(self._below(FONT_FILE), write_psf(font))
                self._have_carried()
                name = str(FONT_FILE)
            self.keys |= {"FONT": name} | dict.fromkeys(maps, "")
        else:
            self.left_out.append("the font is only a Unicode map, which is not exported")

    def _edit(self) -> None:
        if self.is_debian:
            setup, keyboard = self._root / system.CONSOLE_SETUP, self._root / system.KEYBOARD
            # A key is changed where it is. With both, setupcon takes the second.
            homes = {
                key: keyboard if key.startswith(("XKB", "KMAP")) else setup for key in self.keys
            }
            homes |= {key: path for path in (setup, keyboard) for key in _values(path)}
        else:
            homes = dict.fromkeys(self.keys, self._root / system.VCONSOLE)
        for path in dict.fromkeys(homes[key] for key in self.keys):
            keys = {key: value for key, value in self.keys.items() if homes[key] == path}
            if any(
                _values(path).get(key, "") != keys[key] for key in keys if key in system.XKB_KEYS
            ):
                self.notes.append("X11 and Wayland desktops take their default layout from it too")
            self._put(path, with_values(content_of(path), keys, path, '"' * self.is_debian))

    def _put(self, path: Path, data: bytes) -> None:
        if data != (path.read_bytes() if path.exists() else b""):
            self.files[path] = data

    def _below(self, path: Path) -> Path:
        return self._root / path.relative_to("/")


def _is_public(path: Path) -> bool:
    """Whether every user may read it, wherever a link leads."""
    real = path.resolve()
    needs = {real: stat.S_IROTH} | dict.fromkeys((*path.parents, *real.parents), stat.S_IXOTH)
    return all(each.stat().st_mode & bit for each, bit in needs.items() if each.exists())


def _values(path: Path) -> Mapping[str, str]:
    return {each.key: each.value for each in parse_assignments(content_of(path), path)}


def _diff(path: Path, data: bytes) -> Iterator[str]:
    import difflib  # Slow to import, and only an export needs it.

    if path.name in (KEYMAP_FILE.name, FONT_FILE.name, kmscon.FONT_FILE.name):
        yield f"{'Replace' if path.exists() else 'Create'} {path}, {len(data)} bytes"
        return
    old, new = (each.decode(errors="replace").splitlines() for each in (content_of(path), data))
    yield from difflib.unified_diff(old, new, str(path), str(path), n=0, lineterm="")


def write_files(plan: ExportPlan) -> None:
    """Write all of them or none. A link stays, and what it leads to is replaced."""
    with ExitStack() as undo:
        for path, data in plan.files.items():
            target = Path(os.path.realpath(path))
            former = target.read_bytes() if target.exists() else None
            target.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
            replace_file(target, data, durable=True, public=True)
            if former is None:
                undo.callback(target.unlink)
            else:
                undo.callback(replace_file, target, former, durable=True, public=True)
        undo.pop_all()
