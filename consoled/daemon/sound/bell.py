"""The bell that a program rings with Ctrl+G."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictInt

from consoled.daemon.config import Config, Keys
from consoled.daemon.records import as_value_error
from consoled.daemon.serving import Action, Caller, serves
from consoled.daemon.settings.driver import Source
from consoled.daemon.settings.held import HeldDriver, Partial, on_each_vt
from consoled.host.uevents import Trigger
from consoled.kernel import sequences
from consoled.model.settings import Setting
from consoled.model.sound import MAX_HZ, MIN_HZ
from consoled.protocol import speaker as speaker_api


class BellRecord(Partial):
    """0 mutes it."""

    hz: Literal[0] | Annotated[int, Field(ge=MIN_HZ, le=MAX_HZ)] | None = None


def _pitch(hz: int) -> int:
    with as_value_error():
        return speaker_api.BELL_HERTZ.decode(hz)


class BellKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    bell_hz: Annotated[StrictInt, AfterValidator(_pitch)] | None = None
    """The pitch of the bell. 0 mutes it."""


class Bell(HeldDriver[BellRecord], setting=Setting.BELL):
    """Each VT has its own, and a terminal reset brings back the kernel's."""

    reapply_on = frozenset({Trigger.NEW_VT, Trigger.RESET_VT, Trigger.SETUP_UNIT})

    @serves(speaker_api.set_bell, Action.APPEARANCE)
    async def set_bell(self, caller: Caller, hz: int) -> None:
        """Set the pitch of every VT's bell, or with 0 mute it."""
        await self.set_parts(caller, lambda: BellRecord(hz=hz))

    def configured(self, config: Config) -> Source | None:
        return self.if_set(BellRecord.model_construct(hz=config.keys(BellKeys).bell_hz))

    def present(self, value: BellRecord) -> BellRecord:
        return BellRecord.model_construct(hz=sequences.USUAL_BELL_HZ)

    def put(self, value: BellRecord, vt: int) -> None:
        if (hz := value.hz) is not None:
            on_each_vt(vt, lambda fd: sequences.set_bell(fd, hz))

    def words(self, value: BellRecord) -> str:
        return f"{value.hz} Hz" if value.hz else "off"
