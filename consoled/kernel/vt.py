"""Switching, allocating and the modes of virtual terminals."""

import os
import struct
from typing import NamedTuple

from consoled.kernel.ioctl import Request, fetch, fetch_int, ioctl
from consoled.model.modes import DisplayMode, SwitchMode

KDSETMODE = Request("KDSETMODE", 0x4B3A)
KDGETMODE = Request("KDGETMODE", 0x4B3B)
VT_OPENQRY = Request("VT_OPENQRY", 0x5600)
VT_GETMODE = Request("VT_GETMODE", 0x5601)
VT_SETMODE = Request("VT_SETMODE", 0x5602)
VT_GETSTATE = Request("VT_GETSTATE", 0x5603)
VT_RELDISP = Request("VT_RELDISP", 0x5605)
VT_ACTIVATE = Request("VT_ACTIVATE", 0x5606)
VT_WAITACTIVE = Request("VT_WAITACTIVE", 0x5607)
VT_DISALLOCATE = Request("VT_DISALLOCATE", 0x5608)
VT_LOCKSWITCH = Request("VT_LOCKSWITCH", 0x560B)
VT_UNLOCKSWITCH = Request("VT_UNLOCKSWITCH", 0x560C)
VT_WAITEVENT = Request("VT_WAITEVENT", 0x560E)

ACTIVE_FILE = "/sys/class/tty/tty0/active"
HIGHEST_IN_STATE = 15

_VT_MODE = struct.Struct("BBhhh")
_EVENT_SWITCH, _EVENT_UNBLANK = 1, 4


class Switching(NamedTuple):
    """A VT's switch mode, and the signals that its owner gets. The owner cannot be read."""

    mode: SwitchMode
    release_signal: int = 0
    acquire_signal: int = 0


def allocated_vts() -> list[int]:
    """The VTs that exist, found without opening any."""
    try:
        names = os.listdir("/sys/class/vc")  # noqa: PTH208 (three times as quick)
    except FileNotFoundError:
        return []
    return sorted([int(name[3:]) for name in names if name[3:].isdigit()])


def is_allocated(vt: int) -> bool:
    """Whether the VT exists, found without opening it."""
    # Not a Path: those intern their parts, and thousands of calls then double Python's table.
    return os.access(f"/sys/class/vc/vcs{vt}", os.F_OK)


def open_vts(fd: int) -> set[int]:
    """The VTs that some process has open. The kernel tells only up to HIGHEST_IN_STATE."""
    _, _, bits = struct.unpack("3H", fetch(fd, VT_GETSTATE, 6))
    return {vt for vt in range(1, HIGHEST_IN_STATE + 1) if bits >> vt & 1}


def first_unopened_vt(fd: int) -> int | None:
    """The lowest VT that no process has open."""
    vt = fetch_int(fd, VT_OPENQRY)
    return vt if vt > 0 else None


def activate(fd: int, vt: int) -> None:
    """Ask for a switch. This succeeds even when the kernel drops the request."""
    ioctl(fd, VT_ACTIVATE, vt)


def wait_active(fd: int, vt: int) -> None:
    """Block, with no deadline, until the VT is active."""
    ioctl(fd, VT_WAITACTIVE, vt)


def wait_switch_or_unblank(fd: int) -> None:
    """Block, with no deadline, until either. The active VT's return to text mode unblanks."""
    ioctl(fd, VT_WAITEVENT, bytearray(struct.pack("I24x", _EVENT_SWITCH | _EVENT_UNBLANK)))


def deallocate(fd: int, vt: int) -> None:
    """Free a VT's memory, or for 0 that of every idle VT."""
    ioctl(fd, VT_DISALLOCATE, vt)


def set_switch_lock(fd: int, locked: bool) -> None:
    """Set the one flag that stops all switching. It has no getter, and outlives its setter."""
    ioctl(fd, VT_LOCKSWITCH if locked else VT_UNLOCKSWITCH)


def display_mode(fd: int) -> DisplayMode:
    """Whether the kernel draws this VT."""
    return DisplayMode.GRAPHICS if fetch_int(fd, KDGETMODE) else DisplayMode.TEXT


def set_display_mode(fd: int, mode: DisplayMode) -> None:
    """Start or stop the kernel's drawing of this VT."""
    ioctl(fd, KDSETMODE, int(mode is DisplayMode.GRAPHICS))


def switching(fd: int) -> Switching:
    """How switches away from this VT are made."""
    is_process, _, release, acquire, _ = _VT_MODE.unpack(fetch(fd, VT_GETMODE, _VT_MODE.size))
    if not is_process:
        return Switching(SwitchMode.AUTO)
    return Switching(SwitchMode.PROCESS, release, acquire)


def set_switching(fd: int, wanted: Switching) -> None:
    """Make the calling thread the owner, silently replacing another and dropping its switch."""
    is_process = wanted.mode is SwitchMode.PROCESS
    signals = wanted.release_signal, wanted.acquire_signal
    ioctl(fd, VT_SETMODE, _VT_MODE.pack(is_process, 0, *signals, 0))


def answer_release(fd: int, allow: bool) -> None:
    """Complete or drop the switch that waits on this VT. EINVAL if none does."""
    # Never VT_ACKACQ: nothing needs it, and a late one would grant the next release.
    ioctl(fd, VT_RELDISP, int(allow))
