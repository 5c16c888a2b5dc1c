"""The PC speaker."""

import contextlib
from collections.abc import AsyncIterator

from consoled.client.link import Link
from consoled.client.proxy import Proxy, milliseconds
from consoled.client.sync import Blocking, blocking, blocking_context
from consoled.protocol import speaker as speaker_api


class AsyncSpeaker:
    """One caller has it at a time, and another gets Busy. No tone lasts over 30 seconds.

    Its methods raise Busy while another caller's tone sounds.
    """

    def __init__(self, link: Link) -> None:
        self._speaker = Proxy(link)

    async def beep(self, hz: int = 750, duration: float = 0.125) -> None:
        """Sound a tone for some seconds, and return once it has ended."""
        await self._speaker.call(speaker_api.beep(hz, milliseconds(duration)), wait=duration)

    async def set_bell(self, hz: int) -> None:
        """Set the pitch of every VT's bell, or with 0 mute it."""
        await self._speaker.call(speaker_api.set_bell(hz))

    @contextlib.asynccontextmanager
    async def tone(self, hz: int) -> AsyncIterator[None]:
        """Sound a tone for the block."""
        await self._speaker.call(speaker_api.start_tone(hz))
        try:
            yield
        finally:
            await self._speaker.give_back(speaker_api.stop_tone())


class Speaker(Blocking[AsyncSpeaker]):
    """The blocking AsyncSpeaker."""

    beep = blocking(AsyncSpeaker.beep)
    set_bell = blocking(AsyncSpeaker.set_bell)
    tone = blocking_context(AsyncSpeaker.tone)
