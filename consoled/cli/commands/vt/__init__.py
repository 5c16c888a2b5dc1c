"""consolectl vt"""

import argparse
import contextlib

from consoled.cli.declare import Noun, arg
from consoled.cli.drawn_by import drawn_by
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, table
from consoled.cli.parser import UsageError
from consoled.cli.values import lock_keys, seconds, vt_number
from consoled.client import VtState
from consoled.model.errors import ConsoleError, NotAllocated
from consoled.model.modes import DisplayMode, KeyboardMode, MetaMode
from consoled.model.reports import LeaseInfo, VtInfo

noun = Noun(default="list")

_VT = arg("vt", type=vt_number, metavar="N", help="the VT")
_COMMAND = arg(
    "command",
    nargs=argparse.REMAINDER,
    metavar="-- COMMAND",
    completes=("commands",),
    help="the command and its arguments",
)


@noun.verb("list", example="vt list")
async def list_vts(run: Invocation) -> None:
    """List the VTs in use, with who is logged in on each, who holds it and who watches it."""
    console = await run.console()
    found, rows, leases = [], [], await console.leases()
    for info in await console.describe_vts():
        with contextlib.suppress(NotAllocated):
            state = await console.vt(info.vt).state()
            watches = _watches(state, leases)
            found.append(_joined(state, info) | {"watchers": watches})
            modes = state.mode, state.keyboard_mode, state.switch_mode
            people = info.is_open, info.session, info.user, _holder(info)
            rows.append((state.number, state.active, *modes, *people, _watchers(watches)))
    headings = "VT", "ACTIVE", "MODE", "KEYBOARD", "SWITCHING", "OPEN", "SESSION", "USER", "HELD BY"
    run.show(found, table((*headings, "WATCHERS"), rows))


@noun.verb(
    "show",
    arg("vt", nargs="?", type=vt_number, metavar="N", help="default: the active VT"),
    example="vt show 2",
)
async def show(run: Invocation) -> None:
    """Show a VT's modes, lock keys, login session, holder and watchers."""
    console, number = await run.console(), await run.vt_or_active()
    infos = {info.vt: info for info in await console.describe_vts()}
    state = await console.vt(number).state()
    found = _joined(state, infos.get(number) or VtInfo(number, False, "", "", "", "", 0))
    found["drawn_by"] = await drawn_by(console, state)
    labelled = {key.replace("_", " ").capitalize(): each for key, each in found.items()}
    watches = _watches(state, await console.leases())
    run.show(found | {"watchers": watches}, fields(labelled | {"Watchers": _watchers(watches)}))


@noun.verb(
    "set",
    _VT,
    arg("--mode", choices=list(map(str, DisplayMode)), help="graphics stops all switching"),
    arg("--keyboard-mode", choices=list(map(str, KeyboardMode)), help="what a key gives"),
    arg("--meta-mode", choices=list(map(str, MetaMode)), help="what Alt does"),
    arg("--lock-keys", type=lock_keys, metavar="KEYS", help="of caps,num,scroll; or none"),
    arg("--default-lock-keys", type=lock_keys, metavar="KEYS", help="those on after a reset"),
    example="vt set 1 --lock-keys num",
)
async def set_modes(run: Invocation) -> None:
    """Change a VT's modes and lock keys."""
    names = ("mode", "keyboard_mode", "meta_mode", "lock_keys", "default_lock_keys")
    wanted = {name: value for name in names if (value := getattr(run.args, name)) is not None}
    if not wanted:
        raise UsageError("say what to change; see consolectl vt set --help")
    vt = (await run.console()).vt(run.args.vt)
    for name, value in wanted.items():
        await getattr(vt, f"set_{name}")(value)
    if run.args.json:
        run.show(await vt.state())


@noun.verb(
    "free",
    arg("vt", nargs="?", type=vt_number, default=0, metavar="N", help="default: all not in use"),
    example="vt free 8",
)
async def free(run: Invocation) -> None:
    """Free the memory of VTs that are not in use."""
    console = await run.console()
    await console.deallocate(run.args.vt)
    run.show({"allocated_vts": await console.allocated_vts()})


@noun.verb("find", example="vt find")
async def find(run: Invocation) -> None:
    """Print the first VT that no process has open."""
    vt = await (await run.console()).find_free_vt()
    run.show({"vt": vt}, str(vt))


@noun.verb(
    "wait",
    _VT,
    arg("--timeout", type=seconds, default=5.0, metavar="SECONDS", help="give up after this (5)"),
    example="vt wait 1 --timeout 60",
)
async def wait(run: Invocation) -> None:
    """Wait until a VT is active."""
    await (await run.console()).wait_active(run.args.vt, run.args.timeout)
    run.show({"active_vt": run.args.vt})


@noun.verb(
    "run",
    arg("--switch", action="store_true", help="switch to it, and back afterwards"),
    arg("--lowest", type=vt_number, default=0, metavar="N", help="use no VT below this"),
    arg("--seat", action="store_true", help="for a Wayland compositor, through consoled-seat"),
    arg("--graphics", action="store_true", help="for a program that draws on the framebuffer"),
    arg("--login", action="store_true", help="in a login session, for Xorg and logind's desktops"),
    _COMMAND,
    example="vt run --switch -- top",
    is_concurrent=True,
)
async def run_on_vt(run: Invocation) -> int:
    """Run a command as yourself on a free VT, as its controlling terminal.

    It waits for the command, and exits with its status. With --seat or --graphics, what the
    command prints comes here. With --login it starts in your home, with a login's environment.
    With --seat, it gets the saved XKB layout in the XKB_DEFAULT_* variables.
    """
    from consoled.cli.commands.vt.running import run_reserved

    return await run_reserved(run)


@noun.verb(
    "lock",
    arg("--why", metavar="REASON", help="shown to whoever tries to switch"),
    arg("--outlive", action="store_true", help="stay locked unless the command succeeds"),
    _COMMAND,
    example="vt lock -- vlock",
    is_concurrent=True,
)
async def lock(run: Invocation) -> int:
    """Stop all switching while a command runs, and exit with its status."""
    from consoled.cli.children import start_child, wait_for

    console, command = await run.console(), run.args.command
    why = run.args.why or f"running {command[0][:200]}"
    async with console.lock_switching(why, outlive_caller=run.args.outlive):
        status = await wait_for(start_child(command))
        if status and run.args.outlive:
            raise ConsoleError(
                f"the command ended with status {status}, so switching stays locked; "
                "consolectl vt unlock lifts the lock"
            )
    return status


@noun.verb("unlock", example="vt unlock")
async def unlock(run: Invocation) -> None:
    """Lift a switch lock that has outlived its holder."""
    console = await run.console()
    await console.unlock_switching()
    run.show({"switch_locked": any(each.kind == "switch-lock" for each in await console.leases())})


def _joined(state: VtState, info: VtInfo) -> dict[str, object]:
    return state._asdict() | {key: each for key, each in info._asdict().items() if key != "vt"}


def _watches(state: VtState, leases: list[LeaseInfo]) -> list[LeaseInfo]:
    names = {f"tty{state.number}", ""} if state.active else {f"tty{state.number}"}
    return [lease for lease in leases if lease.kind == "watch" and lease.terminal in names]


def _watchers(watches: list[LeaseInfo]) -> str:
    return ", ".join(f"{watch.detail} ({watch.pid})" for watch in watches)


def _holder(info: VtInfo) -> str:
    who = f"{info.holder} ({info.holder_pid})" if info.holder else ""
    if info.manager in ("", "consoled", "self"):
        return who
    return f"{who} via {info.manager}" if who else info.manager
