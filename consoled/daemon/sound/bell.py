"""The bell that a program rings with Ctrl+G."""

from consoled.daemon.auth.actions import Action
from consoled.daemon.config import Config
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver, on_each_vt
from consoled.daemon.settings.partial import BellRecord
from consoled.daemon.settings.values import BELL
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import serves
from consoled.host.uevents import Trigger
from consoled.kernel import sequences
from consoled.protocol import speaker as speaker_api


class Bell(HeldDriver[BellRecord]):
    """Each VT has its own, and a terminal reset brings back the kernel's."""

    slot = BELL
    unset = BellRecord.model_construct()
    reapply_on = frozenset({Trigger.NEW_VT, Trigger.RESET_VT, Trigger.SETUP_UNIT})

    @serves(speaker_api.set_bell, Action.APPEARANCE)
    async def set_bell(self, caller: Caller, hz: int) -> None:
        """Set the pitch of every VT's bell, or with 0 mute it."""
        await self.set_parts(caller, lambda: BellRecord(hz=hz))

    def configured(self, config: Config) -> Source | None:
        return self.if_set(BellRecord.model_construct(hz=config.display.bell_hz))

    def present(self, value: BellRecord) -> BellRecord:
        return BellRecord.model_construct(hz=sequences.USUAL_BELL_HZ)

    def put(self, value: BellRecord, vt: int) -> None:
        if (hz := value.hz) is not None:
            on_each_vt(vt, lambda fd: sequences.set_bell(fd, hz))

    def words(self, value: BellRecord) -> str:
        return f"{value.hz} Hz" if value.hz else "off"
