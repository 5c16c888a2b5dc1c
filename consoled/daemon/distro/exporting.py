"""Making the system's own files agree with our keymap and font."""

import asyncio
import contextlib
import logging
import re
from pathlib import Path

from consoled.daemon.auth.actions import ANYONE
from consoled.daemon.config import read_config
from consoled.daemon.context import Context
from consoled.daemon.distro.export_plan import ExportPlan, content_of
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.dbus.connection import Remote
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.dbus.wire import BOOL, STRING
from consoled.formats.distro.system_settings import VCONSOLE
from consoled.host.tasks import FairLock, uninterrupted
from consoled.model.errors import ConsoleError, NotSupported, Timeout
from consoled.model.settings import ExportReport, Setting
from consoled.model.text import printable
from consoled.protocol import settings as settings_api
from consoled.protocol.actions import Action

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
