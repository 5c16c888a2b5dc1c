"""consolectl vt run"""

import asyncio
import contextlib
import os
import shutil
import signal
from io import FileIO
from pathlib import Path

from consoled.cli.children import start_child, wait_for
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.client import Acquired, AsyncConsole, AsyncControl, AsyncVt, ReleaseRequested
from consoled.client.embedding import SEAT_SOCKET, Action
from consoled.model.errors import ConsoleError, NotFound, NotInControl, NotSupported
from consoled.model.modes import KeyboardMode
from consoled.model.settings import Setting
from consoled.model.text import quoted

_SIZES = ("LINES", "COLUMNS")
_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET")
"""A compositor that finds one of these opens a window there instead."""


async def run_reserved(run: Invocation) -> int:
    """Returns the command's status."""
    args = run.args
    if args.seat + args.graphics + args.login > 1:
        raise UsageError("choose one of --seat, --graphics and --login")
    if args.seat and not Path(SEAT_SOCKET).exists():
        raise NotSupported(f"there is no {SEAT_SOCKET}; run systemctl start consoled-seat.socket")
    if not (program := shutil.which(args.command[0])) and args.login and not args.host:
        raise NotFound(f"cannot run {quoted(args.command[0])}: no such program")
    console = await run.console()
    layout = await _layout_variables(console) if args.seat else {}

    on_the_vt = Action.CONFIGURE if args.login else Action.OWN_TERMINAL
    await run.will_need(Action.CONTROL, on_the_vt, *[Action.SWITCH][: args.switch])
    async with console.reserve_vt(args.lowest) as vt, contextlib.AsyncExitStack() as after:
        terminal = None if args.login else after.enter_context(await vt.open())
        if args.switch:
            after.push_async_callback(_return, run, console, vt.number, await console.active_vt())
            await console.switch_to(vt.number)
        run.show({"vt": vt.number}, () if args.switch else f"Running on tty{vt.number}.")
        if not terminal:
            first = args.command[0] if args.host else str(Path(program or "").absolute())
            return await vt.run_login([first, *args.command[1:]])
        if args.graphics:
            return await _run_drawing(run, vt, terminal)
        environment = layout | _environment(run, vt.number)
        child = start_child(args.command, terminal, environment, prints_here=args.seat)
        return await wait_for(child, is_elsewhere=True)


async def _run_drawing(run: Invocation, vt: AsyncVt, terminal: FileIO) -> int:
    """There is one framebuffer, so the command runs only while its VT is active."""
    async with vt.control() as control:
        await vt.set_keyboard_mode(KeyboardMode.UNICODE)  # For its keys, and for Alt+Fn.
        while not await vt.is_active():
            await control.next_event()
        environment = _environment(run, vt.number)
        child = start_child(run.args.command, terminal, environment, prints_here=True)
        pausing = asyncio.create_task(_pause_while_away(control, child.pid))
        try:
            return await wait_for(child, is_elsewhere=True)
        finally:
            pausing.cancel()


async def _pause_while_away(control: AsyncControl, group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        with contextlib.suppress(NotInControl):
            async for event in control:
                os.killpg(group, signal.SIGCONT if isinstance(event, Acquired) else signal.SIGSTOP)
                if isinstance(event, ReleaseRequested):
                    await control.answer(event, allow=True)
        for number in (signal.SIGHUP, signal.SIGCONT):
            os.killpg(group, number)


def _environment(run: Invocation, vt: int) -> dict[str, str]:
    unwanted = _SIZES + _DISPLAYS if run.args.seat or run.args.graphics else _SIZES
    kept = {key: value for key, value in os.environ.items() if key not in unwanted}
    seat = {"LIBSEAT_BACKEND": "seatd", "SEATD_SOCK": SEAT_SOCKET} if run.args.seat else {}
    return kept | seat | {"TERM": "linux", "XDG_VTNR": str(vt)}


async def _layout_variables(console: AsyncConsole) -> dict[str, str]:
    """The saved or configured layout, as a compositor takes it. The caller's own comes first."""
    from consoled.formats.distro.system_values import layout_called  # Slow to import.

    if "XKB_DEFAULT_LAYOUT" in os.environ:
        return {}
    saved = {each.name: each.saved for each in await console.settings.show()}
    layout = layout_called(saved[Setting.KEYMAP])
    parts = layout._asdict() if layout else {}
    return {f"XKB_DEFAULT_{part.upper()}": names for part, names in parts.items() if names}


async def _return(run: Invocation, console: AsyncConsole, ours: int, former: int) -> None:
    try:
        if await console.active_vt() == ours:
            await console.switch_to(former)
    except ConsoleError as error:
        run.warn(f"could not switch back to tty{former}: {error}")
