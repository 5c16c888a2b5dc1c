"""What overrides the saved settings: the kernel's command line, and on request the system."""

import logging

from consoled.daemon.context import Context
from consoled.daemon.distro.sources import sources_of
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired, Sources
from consoled.formats.distro.kernel_options import parse_kernel_options
from consoled.formats.distro.system_settings import Imported, read_kernel_settings
from consoled.host.system_files import kernel_command_line
from consoled.host.tasks import in_thread
from consoled.kernel.file_watch import FileWatch
from consoled.model.errors import ConsoleError, in_words
from consoled.model.text import printable

log = logging.getLogger(__name__)


class Leading:
    """With `follow-system`, a change of the system's files takes effect as it is written."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._desired = desired
        self._from_kernel: Sources = {}
        context.on_start.insert(0, self._start)

    async def _start(self) -> None:
        options = parse_kernel_options(kernel_command_line())
        self._desired.is_off = options.get("consoled.apply") in ("0", "no", "false", "off")
        if self._desired.is_off:
            log.warning("consoled.apply=0 is on the kernel's command line, so nothing is applied")
        found = read_kernel_settings(options)
        self._desired.leading = self._from_kernel = _sources(found, "kernel")
        if self._context.config.follow_system:
            paths, start = self._context.system_files.paths, self._context.background.start
            try:
                self._watch = FileWatch(paths, lambda: start(self._follow()))
            except OSError as error:
                log.error("changes of the system's files will take a restart: %s", in_words(error))
            await self._read()

    async def _follow(self) -> None:
        await self._read()
        await self._desired.catch_up()

    async def _read(self) -> None:
        async with self._changes.lock.take():
            try:
                found = await in_thread(self._context.system_files.read)
            except ConsoleError as error:
                log.error("the system's files cannot be followed: %s", error)
            else:
                self._desired.leading = {**_sources(found, "system"), **self._from_kernel}


def _sources(found: Imported, origin: str) -> Sources:
    for line in found.skipped:
        log.info("not taken: %s", line)
    return sources_of(found, origin, lambda warning: log.warning("%s", printable(warning)))
