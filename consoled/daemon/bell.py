"""The bell that a program rings with Ctrl+G."""

from typing import Annotated

from consoled.bus.callers import Caller
from consoled.bus.screen_values import BELL_HERTZ
from consoled.daemon.api.actions import Action
from consoled.daemon.api.interfaces import SPEAKER
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver, on_each_vt
from consoled.daemon.stored.config import Config
from consoled.daemon.stored.partial import BellRecord
from consoled.daemon.stored.values import BELL
from consoled.daemon.system.triggers import Trigger
from consoled.kernel import sequences


class Bell(HeldDriver[BellRecord]):
    """Each VT has its own, and a terminal reset brings back the kernel's."""

    slot = BELL
    unset = BellRecord.model_construct()
    reapply_on = frozenset({Trigger.NEW_VT, Trigger.RESET_VT, Trigger.SETUP_UNIT})

    @SPEAKER.method(Action.APPEARANCE, repeatable=True)
    async def set_bell(self, caller: Caller, hz: Annotated[int, BELL_HERTZ]) -> None:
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
