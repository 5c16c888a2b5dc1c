"""Attaching to a VT."""

import asyncio
import contextlib
import os
import signal
import sys

from consoled.cli.commands.attach import drawing
from consoled.cli.commands.attach.keys import ConsoleKeys
from consoled.cli.commands.attach.terminal import LEAVING, Command, Outbox, run_raw, show, typed
from consoled.cli.drawn_by import drawn_by
from consoled.cli.invocation import Invocation
from consoled.cli.own_vt import refuse_own_vt
from consoled.client import AsyncWatch
from consoled.model.errors import AccessDenied, Busy, ConsoleError
from consoled.model.screen import Frame

_NOTICE_SECONDS = 3.0
_KEY_SECONDS = 0.05
"""How long the rest of a key's sequence may take to come."""
_INTERRUPT = b"\x03"


async def attach_vt(run: Invocation, vt: int) -> int:
    """0 follows the active VT. Every password is asked for before the terminal is taken."""
    refuse_own_vt(run, vt)
    console = await run.console()
    state = await console.vt(vt or await console.active_vt()).state()
    if who := await drawn_by(console, state):
        raise Busy(f"tty{state.number} is in graphics mode: {who} draws it, and not the kernel")
    async with console.watch(vt) as watch:
        if not run.args.read_only:
            try:
                await watch.allow_typing()
            except AccessDenied as error:
                raise AccessDenied(f"{error}; --read-only only looks") from None
        view = _View(watch, may_type=not run.args.read_only)
        jobs = view.follow(), view.read_keys(), view.send_keys()
        return await run_raw(*jobs, farewell=drawing.LEAVE.encode())


class _View:
    def __init__(self, watch: AsyncWatch, may_type: bool) -> None:
        self._watch = watch
        self._may_type = may_type
        self._painter = drawing.Painter()
        self._keys = ConsoleKeys(sys.stdin.encoding)
        self._outbox = Outbox()
        self._frame: Frame | None = None
        self._notice = ""
        self._loop = asyncio.get_running_loop()
        self._timers: dict[str, asyncio.TimerHandle] = {}

    async def follow(self) -> None:
        show(drawing.ENTER.encode())
        self._loop.add_signal_handler(signal.SIGWINCH, self._repaint)
        try:
            async for frame in self._watch:
                before, self._frame = self._frame, frame
                if not before or before.vt != frame.vt:
                    self._tell(self._title())
                else:
                    self._draw()
        finally:
            self._frame = None  # No timer may draw on the terminal that is given back.

    async def read_keys(self) -> None:
        async for keys in typed():
            if isinstance(keys, Command):
                self._tell(self._title())
            elif self._may_type:
                self._tell("")
                self._queue(self._keys.feed(keys))
                if timer := self._timers.pop("key", None):
                    timer.cancel()
                if self._keys.held:
                    self._timers["key"] = self._loop.call_later(_KEY_SECONDS, self._flush)
            elif _INTERRUPT in keys:
                return
            else:
                self._tell(self._title())
        self._flush()
        await self._outbox.linger()

    async def send_keys(self) -> None:
        while True:
            keys = await self._outbox.peek()
            try:
                await self._watch.send_keys(keys)
                self._outbox.drop(len(keys))
            except ConsoleError as error:  # As between two gettys. `follow` hears of an end.
                self._outbox.drop(len(self._outbox))
                self._tell(f"not typed: {error}")

    def _flush(self) -> None:
        self._queue(self._keys.flush())

    def _queue(self, keys: bytes) -> None:
        if keys and not self._outbox.put(keys):
            self._tell("not typed: too many keys are waiting")

    def _title(self) -> str:
        name = f"tty{self._frame.vt}" if self._frame else "waiting"
        return f"{name}{'' if self._may_type else ', read-only'}; {LEAVING}"

    def _tell(self, notice: str) -> None:
        if timer := self._timers.pop("notice", None):
            timer.cancel()
        if notice:
            self._timers["notice"] = self._loop.call_later(_NOTICE_SECONDS, self._tell, "")
        if notice or self._notice:
            self._notice = notice
            self._draw()

    def _repaint(self) -> None:
        self._painter = drawing.Painter()
        self._draw()

    def _draw(self) -> None:
        if self._frame:
            with contextlib.suppress(OSError):  # `read_keys` hears of a hang-up.
                width, height = os.get_terminal_size(1)
                text = self._painter.paint(self._frame, height, width, self._notice)
                show(text.encode(sys.stdout.encoding, "replace"))
