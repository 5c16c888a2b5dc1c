"""Saved settings, snapshots and trials."""

from __future__ import annotations

import contextlib
from collections.abc import AsyncIterator, Callable

from consoled import model
from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.dbus.message import Message
from consoled.model.errors import LimitsExceeded, NotInControl
from consoled.model.settings import (
    ExportReport,
    ImportReport,
    OverriddenSetting,
    Setting,
    SettingInfo,
    SystemSetting,
)
from consoled.protocol import settings as settings_api
from consoled.protocol.values import MAX_TIMEOUT_MS

_A_DAY = MAX_TIMEOUT_MS / 1000


class AsyncSettings:
    """What is to hold after a reboot, and ways back from a change."""

    def __init__(self, link: Link) -> None:
        self._settings = Proxy(link)

    async def show(self) -> list[SettingInfo]:
        """Each setting's live value, and the saved or configured one."""
        return await self._settings.call(settings_api.list_settings())

    async def problems(self) -> list[str]:
        """A damaged state file, and each setting that could not be applied."""
        return await self._settings.get(settings_api.problems)

    async def save(self, *settings: Setting) -> list[Setting]:
        """Save the live values of these, or with none named of all. Returns those saved.

        Raises Busy while its user is trying one of them, and AccessDenied for one that
        consoled.toml enforces.
        """
        return await self._settings.call(settings_api.save(list(settings)))

    async def forget(self, *settings: Setting) -> list[Setting]:
        """Forget these, or with none named all. Returns those that were saved."""
        return await self._settings.call(settings_api.forget(list(settings)))

    async def check(self) -> list[SettingInfo]:
        """What `apply` would change. Raises NotFound for an unknown name in consoled.toml."""
        return await self._settings.call(settings_api.check())

    async def overridden(self) -> list[OverriddenSetting]:
        """What consoled.toml asks for and `apply` passes over, since another source wins."""
        return await self._settings.call(settings_api.list_overridden())

    async def apply(self) -> list[SettingInfo]:
        """Apply consoled.toml and the saved settings. Returns what changed, as it was before.

        Raises NotFound for an unknown name in consoled.toml.
        """
        return await self._settings.call(settings_api.apply())

    async def import_system(self) -> ImportReport:
        """Save what /etc/vconsole.conf and console-setup's files ask for. Nothing is applied."""
        return await self._settings.call(settings_api.import_system())

    async def system_settings(self) -> list[SystemSetting]:
        """What the system's own files ask for, and where that conflicts with our settings."""
        return await self._settings.call(settings_api.list_system_settings())

    async def check_export(self) -> ExportReport:
        """What `export_system` would change. Raises NotFound if there is nothing to export."""
        return await self._settings.call(settings_api.check_export())

    async def export_system(self) -> ExportReport:
        """Write the saved keymap and font into the files that the system boots with.

        Raises NotFound if there is nothing to export.
        """
        return await self._settings.call(settings_api.export_system(), wait=_A_DAY)

    async def rebuild_boot_images(self, on_line: Callable[[str], object] | None = None) -> None:
        """Rebuild every kernel's initramfs. `on_line` gets each line of the distribution's tool."""

        def hear(signal: Message) -> None:
            if on_line and signal.member == settings_api.rebuild_progress.name:
                on_line(*signal.body())

        await (link := self._settings.link).watch()
        link.on_signal.append(hear)
        try:
            await self._settings.call(settings_api.rebuild_boot_images(), wait=_A_DAY)
        finally:
            link.on_signal.remove(hear)

    async def check_boot(self) -> list[model.boot.BootCheck]:
        """Whether each boot image's passphrase prompt types what `lasting_keymap` does.

        Raises NotFound if the machine has no image.
        """
        return await self._settings.call(settings_api.check_boot(), wait=_A_DAY)

    async def lasting_keymap(self) -> model.keymap.Keymap:
        """The saved or configured keymap, or else the live one."""
        return await self._settings.call(settings_api.get_lasting_keymap())

    async def take_snapshot(self) -> bytes:
        """The state of the console, as the content of a file."""
        return await self._settings.call(settings_api.take_snapshot())

    async def restore_snapshot(self, snapshot: bytes) -> None:
        """Put that state back, whole or not at all."""
        if len(snapshot) > settings_api.MAX_SNAPSHOT_BYTES:
            raise LimitsExceeded("a snapshot may have 2 MiB, compressed")
        await self._settings.call(settings_api.restore_snapshot(snapshot))

    @contextlib.asynccontextmanager
    async def trial(self, timeout: float) -> AsyncIterator[None]:
        """Changes of settings in the block revert unless they are confirmed.

        That happens at the block's end, or `timeout` seconds after the last change, even if the
        program has died by then.

        Raises Busy if this connection has a trial, or its user has one running.
        """
        await self._settings.call(settings_api.begin_trial(milliseconds(timeout)))
        try:
            yield
        finally:
            await self._settings.give_back(settings_api.end_trial())

    async def confirm(self) -> None:
        """Keep the changes of our trial, or outside one, of the trial that is running.

        Raises NotFound if no change is being tried, or Timeout if it is too late.
        """
        await self._settings.call(settings_api.confirm_trial())

    async def revert(self) -> None:
        """Revert them now.

        Raises NotFound if no change is being tried, or Timeout if it is too late. If a setting
        cannot be written back, this raises ConsoleError, and the daemon tries again later.
        """
        await self._settings.call(settings_api.revert_trial())

    async def wait_trial(self) -> bool:
        """Wait for our trial to be decided, by anyone or by time. Returns whether it was kept.

        Raises NotFound if the trial has no change yet.
        """
        try:
            longest = settings_api.MAX_TRIAL_MS / 1000
            return await self._settings.call(settings_api.wait_trial(), wait=longest)
        except NotInControl:  # A daemon that is stopped reverts the trial, and strikes it out.
            return False


class Settings(Blocking[AsyncSettings]):
    """The blocking AsyncSettings."""

    show = blocking(AsyncSettings.show)
    problems = blocking(AsyncSettings.problems)
    save = blocking(AsyncSettings.save)
    forget = blocking(AsyncSettings.forget)
    check = blocking(AsyncSettings.check)
    overridden = blocking(AsyncSettings.overridden)
    apply = blocking(AsyncSettings.apply)
    import_system = blocking(AsyncSettings.import_system)
    system_settings = blocking(AsyncSettings.system_settings)
    check_export = blocking(AsyncSettings.check_export)
    export_system = blocking(AsyncSettings.export_system)
    rebuild_boot_images = blocking(AsyncSettings.rebuild_boot_images)
    check_boot = blocking(AsyncSettings.check_boot)
    lasting_keymap = blocking(AsyncSettings.lasting_keymap)
    take_snapshot = blocking(AsyncSettings.take_snapshot)
    restore_snapshot = blocking(AsyncSettings.restore_snapshot)
    trial = blocking_context(AsyncSettings.trial)
    confirm = blocking(AsyncSettings.confirm)
    revert = blocking(AsyncSettings.revert)
    wait_trial = blocking(AsyncSettings.wait_trial)
