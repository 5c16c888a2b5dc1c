"""Beeps and tones."""

import asyncio
import time
from typing import ClassVar

from consoled.daemon.context import Context
from consoled.daemon.leases import Lease
from consoled.daemon.serving import HOLDER, Action, Caller, serves
from consoled.host.vts import on_console
from consoled.kernel import sound
from consoled.model.errors import Busy, NotInControl, NotSupported
from consoled.model.sound import MAX_TONE_MS
from consoled.protocol import speaker as speaker_api


class Tone(Lease):
    """The speaker, sounding."""

    kind: ClassVar[str] = "tone"
    hz: int
    ends_at: float
    """On the monotonic clock, which a later daemon shares."""

    @property
    def detail(self) -> str:
        """The pitch."""
        return f"{self.hz} Hz"


class Speaker:
    """One caller has it at a time. The kernel knows each tone's end too, in case we are stuck."""

    def __init__(self, context: Context) -> None:
        self._ledger = context.leases.ledger(Tone, resume=self._time, undo=self._undo)
        self._running: dict[str, tuple[asyncio.TimerHandle, asyncio.Event]] = {}
        context.features["speaker"] = sound.has_speaker

    @serves(speaker_api.beep, Action.APPEARANCE)
    async def beep(self, caller: Caller, hz: int, duration_ms: int) -> None:
        """Sound a tone, and return once it has ended. It ends early if the caller leaves."""
        _, ended = self._running[self._sound(caller, hz, duration_ms).id]
        await ended.wait()

    @serves(speaker_api.start_tone, Action.APPEARANCE)
    def start_tone(self, caller: Caller, hz: int) -> None:
        """Sound a tone until StopTone, until the caller leaves the bus, or for 30 s.

        A second call replaces the caller's tone.
        """
        self._sound(caller, hz, MAX_TONE_MS)

    @serves(speaker_api.stop_tone, HOLDER)
    def stop_tone(self, caller: Caller) -> None:
        """End the caller's tone. It is no error if that has ended already."""
        for tone in self._ledger:
            if not tone.is_held_by(caller):
                raise NotInControl(f"the tone is that of {tone.holder}")
            self._ledger.end(tone)

    def _sound(self, caller: Caller, hz: int, duration_ms: int) -> Tone:
        former = list(self._ledger)
        for tone in former:
            if not tone.is_held_by(caller):
                raise Busy(f"the speaker is in use by {tone.holder}")
        if not sound.has_speaker():
            raise NotSupported("this machine has no speaker; on a PC, load the pcspkr module")
        tone = Tone(holder=caller, hz=hz, ends_at=time.monotonic() + duration_ms / 1000)
        self._ledger.begin(tone, lambda _: on_console(sound.beep, hz, duration_ms))
        self._time(tone)
        for each in former:
            self._ledger.end(each)
        return tone

    def _time(self, tone: Tone) -> None:
        left = tone.ends_at - time.monotonic()
        timer = asyncio.get_running_loop().call_later(left, self._ledger.end, tone)
        self._running[tone.id] = timer, asyncio.Event()

    def _undo(self, tone: Tone) -> None:
        if tone.id in self._running:
            timer, ended = self._running.pop(tone.id)
            timer.cancel()
            ended.set()
        if not len(self._ledger):
            on_console(sound.set_tone, 0)
