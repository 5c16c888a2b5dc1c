"""Making the system's own files agree with our keymap and font."""

import asyncio
import contextlib
import logging
import os
import re
import stat
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from consoled.daemon.config import read_config
from consoled.daemon.context import Context
from consoled.daemon.fonts.records import FontRecord
from consoled.daemon.keyboard.keymaps import KeymapRecord
from consoled.daemon.records import replace_file
from consoled.daemon.serving import ANYONE, Action, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.daemon.settings.schema import Values
from consoled.dbus.connection import Remote
from consoled.dbus.wire import BOOL, STRING
from consoled.formats.distro import system_settings as system
from consoled.formats.distro.assignments import (
    SAFE_VALUE,
    parse_assignments,
    read_settings_file,
    with_values,
)
from consoled.formats.distro.system_settings import VCONSOLE, Found, Keys, find_setupcon
from consoled.formats.distro.system_values import layout_called, load_keymap
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import has_glyphs_of
from consoled.formats.keymap.search import KEYMAPS
from consoled.host.keymap_features import KernelFeatures
from consoled.host.tasks import FairLock, uninterrupted
from consoled.model.errors import ConsoleError, NotFound, NotSupported, Timeout
from consoled.model.settings import ExportReport, Setting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api

KEYMAP_FILE = Path("/etc/consoled/exported.map")
FONT_FILE = Path("/etc/consoled/exported.psf")
_DRACUT_FILE = Path("/etc/dracut.conf.d/consoled.conf")


class ExportPlan:
    """`files` has the new content of each file that differs, the ones that others name first."""

    def __init__(self, values: Values, root: Path) -> None:
        keymap, font = values.get(Setting.KEYMAP), values.get(Setting.FONT)
        if not (keymap or font):
            raise NotFound("no keymap or font is saved or configured, so there is none to export")
        self.is_debian = bool(system.find_setupcon(root))
        self.keys: dict[str, str] = {}
        self.files: dict[Path, bytes] = {}
        self.notes: list[str] = []
        self._root = root
        self._finder = Keys(root, [])
        if keymap:
            self._add_keymap(keymap)
        if font:
            self._add_font(font)
        self._edit()

    def report(self, *, is_trusted: bool = True) -> ExportReport:
        """The plan in words. Only a trusted reader gets lines of a file that is not public."""
        lines: list[str] = []
        for path, data in self.files.items():
            is_shown = is_trusted or _is_public(path)
            lines += _diff(path, data) if is_shown else [f"Change {path}, which is not public"]
        return ExportReport(list(map(str, self.files)), list(map(printable, lines)), self.notes)

    def _add_keymap(self, record: KeymapRecord) -> None:
        self.keys |= self._keymap_by_name(record) or self._keymap_as_file(record)
        if self.is_debian:
            self.notes.append(
                "Debian's initramfs carries the keymap if cryptsetup-initramfs is installed, "
                "or with KEYMAP=y in /etc/initramfs-tools/initramfs.conf"
            )

    def _keymap_by_name(self, record: KeymapRecord) -> dict[str, str]:
        """Only if the name still gives this keymap, and the initramfs can follow it."""
        layout, names = layout_called(record.name), record.name.split()
        with contextlib.suppress(ConsoleError):
            if self.is_debian and layout and all(map(SAFE_VALUE.fullmatch, layout)):
                remap = self._root / system.REMAP
                found = system.Imported((Found("", remap),) if remap.exists() else (), layout)
                keys = dict(zip(system.XKB_KEYS, layout, strict=True)) | {"KMAP": ""}
                if not layout.model:
                    del keys["XKBMODEL"]
            elif not self.is_debian and len(names) <= 2 and all(map(SAFE_VALUE.fullmatch, names)):
                found = system.Imported(tuple(self._finder.find(each, KEYMAPS) for each in names))
                keys = dict(zip(("KEYMAP", "KEYMAP_TOGGLE"), [*names, ""], strict=False))
            else:
                return {}  # console-setup would leave the files that a keymap includes behind.
            if load_keymap(found, features=KernelFeatures()).value == record.keymap():
                return keys
        return {}

    def _keymap_as_file(self, record: KeymapRecord) -> dict[str, str]:
        from consoled.formats.keymap.writer import write_keymap  # Slow to import.

        self._put(self._below(KEYMAP_FILE), write_keymap(record.keymap()).encode())
        if self.is_debian:
            return {"KMAP": str(KEYMAP_FILE)}
        return {"KEYMAP": str(KEYMAP_FILE), "KEYMAP_TOGGLE": ""}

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
                self._put(self._below(FONT_FILE), write_psf(font))
                name = str(FONT_FILE)
                # It looks only in kbd's folder, and systemd-vconsole-setup would fail in its image.
                if not self.is_debian and (dracut := self._below(_DRACUT_FILE)).parent.is_dir():
                    self._put(dracut, f'install_optional_items+=" {FONT_FILE} "\n'.encode())
            self.keys |= {"FONT": name} | dict.fromkeys(maps, "")
        else:
            self.notes.append("the font is only a Unicode map, which is not exported")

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


def content_of(path: Path) -> bytes:
    """A settings file's bytes. A missing one is empty."""
    return read_settings_file(path) if path.exists() else b""


def _is_public(path: Path) -> bool:
    """Whether every user may read it, wherever a link leads."""
    real = path.resolve()
    needs = {real: stat.S_IROTH} | dict.fromkeys((*path.parents, *real.parents), stat.S_IXOTH)
    return all(each.stat().st_mode & bit for each, bit in needs.items() if each.exists())


def _values(path: Path) -> Mapping[str, str]:
    return {each.key: each.value for each in parse_assignments(content_of(path), path)}


def _diff(path: Path, data: bytes) -> Iterator[str]:
    import difflib  # Slow to import, and only an export needs it.

    if path.name in (KEYMAP_FILE.name, FONT_FILE.name):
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


def refresh_console_setup() -> None:
    """It boots from copies, which it would itself renew only late in the next boot."""
    if setupcon := find_setupcon(Path("/")):
        done = subprocess.run(
            [setupcon, "--save-only"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={key: value for key, value in os.environ.items() if key != "HOME"},
            umask=0o022,
            check=False,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ConsoleError(f"setupcon --save-only failed: {said}")


_EXPORTED = frozenset({Setting.KEYMAP, Setting.FONT})
_HELPER = "/run/consoled-export"
_LOCALED = Remote("org.freedesktop.locale1", "/org/freedesktop/locale1", "org.freedesktop.locale1")
_AS_LOCALED_WRITES = re.compile(rb"(?:[A-Z_]+=[\w./-]+\n)*")

log = logging.getLogger(__name__)


class Exporting:
    """The writing is localed's, or else a helper's that takes no orders: it makes its own plan."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._desired = desired
        self._lock = FairLock()

    @serves(settings_api.check_export, ANYONE)
    async def check_export(self, caller: Caller) -> ExportReport:
        """What ExportSystem would change. Only root gets the lines of a file that is not public."""
        return await self._changes.read(
            caller, lambda: self.plan().report(is_trusted=caller.uid == 0)
        )

    @serves(settings_api.export_system, Action.CONFIGURE)
    async def export_system(self, caller: Caller) -> ExportReport:
        """Write the saved or configured keymap and font into the files that the system boots with.

        Those are console-setup's in /etc/default, or else /etc/vconsole.conf. The initramfs has
        them once it is rebuilt. A file that cannot be understood is an error, and nothing changes.
        """
        async with self._lock.take(caller.uid):
            return await uninterrupted(self._export(caller))

    def plan(self) -> ExportPlan:
        """What there is to do. For a worker thread."""
        own = self._desired.own_sources(read_config(self._context.config_path))
        wanted = {key: each for key, each in own.items() if key in _EXPORTED}
        return ExportPlan(self._desired.values(wanted), self._context.system_files.root)

    async def _export(self, caller: Caller) -> ExportReport:
        plan, report = await self._changes.read(
            caller, lambda: (made := self.plan(), made.report())
        )
        if _suits_localed(plan, self._context.system_files.root / VCONSOLE):
            await self._ask_localed(plan)
            plan = await self._changes.read(caller, self.plan)
        complaint = await _run_helper() if plan.files else ""
        if plan.files and (await self.check_export(caller)).files:
            raise ConsoleError(complaint or "the export did not take effect; see the journal")
        return report._replace(notes=list(filter(None, [*report.notes, complaint])))

    async def _ask_localed(self, plan: ExportPlan) -> None:
        names = STRING(plan.keys["KEYMAP"]), STRING(plan.keys["KEYMAP_TOGGLE"])
        converts = asks_password = BOOL(False)
        try:
            assert self._context.emitter.connection
            call = self._context.emitter.connection.call
            await call(_LOCALED, "SetVConsoleKeyboard", *names, converts, asks_password)
        except ConsoleError as error:
            log.info("localed did not set the keymap: %s", error)


def _suits_localed(plan: ExportPlan, path: Path) -> bool:
    """It knows only a keymap's name, and writes the file anew: no comments, links or mode."""
    if list(plan.files) != [path] or "/" in plan.keys.get("KEYMAP", "/") or path.is_symlink():
        return False
    has_usual_mode = not path.exists() or path.stat().st_mode & 0o777 == 0o644
    return has_usual_mode and bool(_AS_LOCALED_WRITES.fullmatch(content_of(path)))


async def _run_helper() -> str:
    """Returns what it complained of. consoled-export.socket starts one for each connection."""
    try:
        reader, writer = await asyncio.open_unix_connection(_HELPER)
    except OSError as error:
        raise NotSupported(f"{_HELPER}: {error.strerror}; run consoled --export as root") from None
    with contextlib.closing(writer):
        try:
            said = await asyncio.wait_for(reader.read(), settings_api.EXPORT_SECONDS)
        except TimeoutError:
            raise Timeout(
                f"the export has not ended after {settings_api.EXPORT_SECONDS} s"
            ) from None
    return printable(said.decode(errors="replace").strip().removeprefix("consoled: "))
