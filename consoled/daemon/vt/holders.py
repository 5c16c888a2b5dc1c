"""Who holds each VT, whether through us, logind, seatd or on its own."""

import signal
from collections.abc import Mapping
from typing import NamedTuple

from consoled.daemon.auth.ownership import VtLease
from consoled.daemon.context import Context
from consoled.daemon.serving import ANYONE, Caller, serves
from consoled.daemon.vt.controlled import ControlLease, is_foreign
from consoled.formats.distro import kmscon
from consoled.host.processes import (
    HANGING_SECONDS,
    Census,
    Process,
    controlling_vt,
    find_process,
    is_hanging,
    user_name,
)
from consoled.host.sessions import session_on, vt_of
from consoled.host.tasks import FairLock, in_thread
from consoled.host.vts import TYPING_MODES, on_console, on_vt
from consoled.kernel import keyboard, vt
from consoled.model.modes import DisplayMode, KeyboardMode, SwitchMode
from consoled.model.reports import VtInfo
from consoled.protocol import manager as manager_api

# They keep a copy of each desktop's devices. The kernel cuts a name to 15 characters.
_MANAGERS = ("systemd", "systemd-logind", "seatd", "consoled-seat")
_SEATD_SIGNALS = vt.Switching(SwitchMode.PROCESS, signal.SIGUSR1, signal.SIGUSR2)


class Condition(NamedTuple):
    """What the kernel tells of a VT."""

    switching: vt.Switching
    mode: DisplayMode
    keyboard_mode: KeyboardMode

    @classmethod
    def of(cls, fd: int) -> "Condition":
        """Read it from the VT."""
        return cls(vt.switching(fd), vt.display_mode(fd), keyboard.keyboard_mode(fd))

    @property
    def is_plain(self) -> bool:
        """Whether it shows text, and its keys make text."""
        return self.mode is DisplayMode.TEXT and self.keyboard_mode in TYPING_MODES

    @property
    def is_orphaned(self) -> bool:
        """Whether it has the modes of a graphical program, but no owner to undo them."""
        return self.switching.mode is SwitchMode.AUTO and not self.is_plain

    @property
    def is_held_or_odd(self) -> bool:
        """Whether it is anything but a plain text VT that nobody holds."""
        return self.switching.mode is SwitchMode.PROCESS or not self.is_plain


class Holding(NamedTuple):
    """A VT's holder, if it can be told, and who gives it the VT."""

    manager: str
    process: Process | None
    is_desktop: bool = True

    @property
    def is_kmscon(self) -> bool:
        """Whether it is a console, though it holds its VT as a desktop does."""
        return bool(self.process and self.process.command == kmscon.NAME)

    def ailment(self) -> str:
        """Why a desktop does not work, or else empty. For a worker thread."""
        if not (self.process and self.is_desktop):
            return ""
        if self.process.is_stopped:
            return "stopped"
        return "unresponsive" if is_hanging(self.process.pid, HANGING_SECONDS) else ""


class Holders:
    """The kernel does not name a VT's owner, so it is told from its signals and open files."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = FairLock()

    @serves(manager_api.describe_vts, ANYONE)
    async def describe_vts(self, caller: Caller) -> list[VtInfo]:
        """Each allocated VT's login session and holder, and whether it is open.

        `manager` is consoled, consoled-seat, logind, seatd, or self for a program such as Xorg
        that holds its VT on its own. What there is not is empty, or 0.
        """
        async with self._lock.take(caller.uid):
            census = await in_thread(Census)
            # The kernel tells only of the first VTs, and of tty1 that we have it open to ask.
            opened = on_console(vt.open_vts) - {1}
            conditions = await self.conditions()
            holdings = self.holdings(conditions, census)
            opened |= {each for each in conditions if census.openers(f"/dev/tty{each}")}
            opened |= {lease.vt for lease in self._leases() if lease.kind == "reservation"}
            return await in_thread(
                lambda: [_info(each, each in opened, holdings.get(each)) for each in conditions]
            )

    async def conditions(self) -> dict[int, Condition]:
        """That of each allocated VT."""
        async with self._context.gettys.undisturbed(vt.allocated_vts()):
            return {number: on_vt(number, Condition.of) for number in vt.allocated_vts()}

    async def look(self) -> dict[int, Holding]:
        """Every VT that somebody holds."""
        return self.holdings(await self.conditions(), await in_thread(Census))

    def holdings(self, conditions: Mapping[int, Condition], census: Census) -> dict[int, Holding]:
        """Those of these VTs that somebody holds."""
        found = {}
        for lease in self._leases():  # A control comes after its reservation.
            is_seat = isinstance(lease, ControlLease) and lease.is_delegated
            manager = "consoled-seat" if is_seat else "consoled"
            draws = any(each.pid == lease.holder.pid for each in census.drawing())
            found[lease.vt] = Holding(manager, find_process(lease.holder.pid), is_seat or draws)
        for number, condition in conditions.items():
            if is_foreign(condition.switching) and (holding := _foreign(number, condition, census)):
                found[number] = holding
        return _with_strays(found, census)

    def _leases(self) -> list[VtLease]:
        return [lease for lease in self._context.leases if isinstance(lease, VtLease)]


def _foreign(number: int, condition: Condition, census: Census) -> Holding | None:
    wanted, openers = condition.switching.release_signal, census.openers(f"/dev/tty{number}")
    owners = [each for each in openers if each.awaits(wanted)]
    desktops = [each for each in _desktops(census) if number in _vts_of(each) or each in openers]
    is_text = condition.mode is DisplayMode.TEXT
    if wanted == signal.SIGRTMIN and any(each.command == "systemd-logind" for each in owners):
        return Holding("logind", next(iter(desktops), None))
    # A shell catches the same signal, and a text locker asks for the same two.
    if (
        condition.switching == _SEATD_SIGNALS
        and census.called("seatd")
        and not (is_text and owners)
    ):
        return Holding("seatd", None if is_text else next(iter(desktops), None))
    owners.sort(key=lambda each: each not in desktops)
    return Holding("self", owners[0], owners[0] in desktops) if owners else None


def _with_strays(found: dict[int, Holding], census: Census) -> dict[int, Holding]:
    """seatd gives the active VT to a desktop that was started anywhere, as over ssh."""
    named = [each.process for each in found.values()]
    strays = [each for each in _desktops(census) if each not in named and not any(_vts_of(each))]
    nameless = [number for number, each in found.items() if each == Holding("seatd", None)]
    if (
        strays
        and len(nameless) == 1
        and on_vt(nameless[0], vt.display_mode) is DisplayMode.GRAPHICS
    ):
        found[nameless[0]] = Holding("seatd", strays[0])
    return found


def _desktops(census: Census) -> list[Process]:
    return [each for each in census.drawing() if each.command not in _MANAGERS]


def _vts_of(process: Process) -> tuple[int, int]:
    return vt_of(process.pid), controlling_vt(process.pid)


def _info(number: int, is_open: bool, holding: Holding | None) -> VtInfo:
    """For a worker thread, as a user's name may come from a directory server."""
    session, (manager, process, _) = session_on(number), holding or Holding("", None)
    user = user_name(session.uid) if session else ""
    holder = (process.command, process.pid) if process else ("", 0)
    return VtInfo(number, is_open, session.id if session else "", user, manager, *holder)
