"""Having our keymap and font written into the system's own files, and into its boot images."""

import asyncio
import contextlib
import logging
import re
from collections.abc import Callable
from pathlib import Path

from consoled.daemon.config import read_config
from consoled.daemon.context import Context
from consoled.daemon.distro.export_plan import ExportPlan
from consoled.daemon.serving import ANYONE, Action, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.dbus.connection import Remote
from consoled.dbus.wire import BOOL, STRING
from consoled.formats.distro import kmscon
from consoled.formats.distro.assignments import content_of
from consoled.formats.distro.system_settings import VCONSOLE
from consoled.host.tasks import FairLock
from consoled.model.errors import ConsoleError, NotSupported
from consoled.model.settings import ExportReport, Setting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api

_EXPORTED = (Setting.KEYMAP, Setting.FONT)
_DONE = b"consoled: done\n"  # The helpers' units print it.
_LOCALED = Remote("org.freedesktop.locale1", "/org/freedesktop/locale1", "org.freedesktop.locale1")
_AS_LOCALED_WRITES = re.compile(
    rb"(?:# Written by systemd-localed.*\n(?:#.*\n){0,3})?(?:[A-Z_]+=[\w./-]+\n)*"
)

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
        Where kmscon is installed, its configuration gets every setting that it can take.
        """
        async with self._lock.take(caller.uid):
            return await self._export(caller)

    @serves(settings_api.rebuild_boot_images, Action.CONFIGURE)
    async def rebuild_boot_images(self, caller: Caller) -> None:
        """Rebuild every kernel's initramfs with the distribution's tool. It has no time limit.

        The caller gets the tool's lines as RebuildProgress. CheckBoot tells whether it has worked.
        """

        def tell(line: str) -> None:
            self._context.emitter.emit(settings_api.rebuild_progress(line), to=caller.name)

        async with self._lock.take(caller.uid):
            await _have_done("rebuild", tell)

    def plan(self) -> ExportPlan:
        """What there is to do. For a worker thread."""
        own = self._desired.own_sources(read_config(self._context.config_path))
        root = self._context.system_files.root
        exported = kmscon.SETTINGS if kmscon.find_program(root) else _EXPORTED
        values = self._desired.values({key: each for key, each in own.items() if key in exported})
        return ExportPlan({key: values.get(key) for key in own}, root)

    async def _export(self, caller: Caller) -> ExportReport:
        plan, report = await self._changes.read(
            caller, lambda: (made := self.plan(), made.report())
        )
        if _suits_localed(plan, self._context.system_files.root / VCONSOLE):
            await self._ask_localed(plan)
            plan = await self._changes.read(caller, self.plan)
        if plan.files:
            await _have_done("export")
            if (await self.check_export(caller)).files:
                raise ConsoleError("the export did not take effect; see the journal")
        return report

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


async def _have_done(job: str, tell: Callable[[str], None] = lambda line: None) -> None:
    """The job's socket starts `consoled --JOB`, which goes on to its end even if we leave."""
    path, last = f"/run/consoled-{job}", f"it said nothing; see journalctl -u 'consoled-{job}@*'"
    try:
        reader, writer = await asyncio.open_unix_connection(path)
    except OSError as error:
        raise NotSupported(f"{path}: {error.strerror}; run consoled --{job} as root") from None
    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        async for line in reader:
            if line == _DONE:
                return
            last = printable(line.decode(errors="replace").strip().removeprefix("consoled: "))
            tell(last)
    raise ConsoleError(f"the {job} failed: {last}")
