"""Telling whether the boot images will give a passphrase prompt our keys."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

from consoled.daemon.context import Context
from consoled.daemon.keyboard.keymap_io import read_keymap
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.host.file_cache import FileCache
from consoled.host.system_files import kernel_command_line
from consoled.host.tasks import FairLock, in_thread
from consoled.kernel.disks import has_encrypted_disk
from consoled.model.boot import BootCheck, Verdict
from consoled.model.errors import NotFound
from consoled.model.keymap import Keymap
from consoled.model.reports import Problem
from consoled.model.settings import Setting
from consoled.protocol import settings as settings_api

if TYPE_CHECKING:
    from consoled.formats.boot.checking import Prompt

_KEPT_IMAGES = 16


class BootImages:
    """An image takes seconds to read, so that is done once, and not under the settings' lock."""

    def __init__(self, context: Context, changes: Changes, desired: Desired) -> None:
        self._context = context
        self._changes = changes
        self._desired = desired
        self._lock = FairLock()
        self._prompts: FileCache[Prompt] = FileCache(size=_KEPT_IMAGES)
        context.checks.append(self._diagnose)

    @serves(settings_api.get_lasting_keymap, ANYONE)
    async def get_lasting_keymap(self, caller: Caller) -> Keymap:
        """The saved or configured keymap, or else the live one, in the form of GetKeymap."""

        def read() -> Keymap:
            source = self._desired.own_sources().get(Setting.KEYMAP)
            return source.make().keymap() if source else read_keymap()

        return await self._changes.read(caller, read)

    @serves(settings_api.check_boot, ANYONE)
    async def check_boot(self, caller: Caller) -> list[BootCheck]:
        """Open each installed initramfs and UKI, and compare its keys with GetLastingKeymap."""
        if checks := await self._check_all(caller):
            return checks
        raise NotFound("found no initramfs or UKI in /boot or /efi; name one with --image")

    async def _check_all(self, caller: Caller) -> list[BootCheck]:
        # Few machines ever ask, and these bring every decompressor along.
        from consoled.formats.boot.checking import check_image
        from consoled.formats.boot.installed import installed_images

        wanted, checks = await self.get_lasting_keymap(caller), []
        root, running = self._context.system_files.root, kernel_command_line()
        async with self._lock.take(caller.uid):
            for path, options in (await in_thread(installed_images, root, running)).items():
                read = functools.partial(self._prompt, path, options)
                checks.append(await in_thread(check_image, path, wanted, read))
        return checks

    def _prompt(self, path: Path, options: str) -> "Prompt":
        from consoled.formats.boot.checking import read_prompt

        return self._prompts.get((path, options), lambda: (read_prompt(path, options), [path]))

    async def _diagnose(self, caller: Caller) -> list[Problem]:
        # With no image, the disk is unlocked after our keymap is loaded.
        checks = await self._check_all(caller) if has_encrypted_disk() else []
        return [
            Problem("boot-keymap", 0, _in_words(each), "", each.remedy)
            for each in checks
            if each.verdict is not Verdict.SAME
        ]


def _in_words(check: BootCheck) -> str:
    verb = "may have" if check.verdict is Verdict.UNKNOWN else "has"
    return (
        f"the passphrase prompt of {check.image} {verb} other keys: {check.cause}; "
        "see consolectl boot check"
    )
