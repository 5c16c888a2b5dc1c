"""Where to go from a VT whose program is frozen."""

from collections.abc import Mapping
from dataclasses import dataclass

from consoled.daemon.auth.ownership import VtLease
from consoled.daemon.context import Context
from consoled.daemon.vt.holders import Holders, Holding
from consoled.formats.distro import kmscon
from consoled.host.processes import terminal_session, users_of
from consoled.host.sessions import session_on
from consoled.host.tasks import in_thread
from consoled.host.vts import on_console
from consoled.kernel.vt import open_vts
from consoled.model.errors import Busy

FUNCTION_KEYS = 12


@dataclass(eq=False)
class Refuges:
    """Only VTs that a function key leads to count."""

    _context: Context
    _holders: Holders

    async def choose(self, left: int, holdings: Mapping[int, Holding], *, any_screen: bool) -> int:
        """A VT that has or gets a login prompt, and failing that, one with somebody's shell.

        Without `any_screen` it is the kernel's, which alone can take the screen from a program.
        """
        gettys = min(await self._context.gettys.highest(), FUNCTION_KEYS)
        conditions = await self._holders.conditions()
        leased = {each.terminal for each in self._context.leases if isinstance(each, VtLease)}
        plain = [
            vt
            for vt in range(1, FUNCTION_KEYS + 1)
            if f"tty{vt}" not in leased and not (vt in conditions and conditions[vt].is_held_or_odd)
        ]
        kmscons = {vt: each for vt, each in holdings.items() if each.is_kmscon}
        if kmscons or kmscon.runs_the_logins(self._context.system_files.root):
            others = {vt: each for vt, each in kmscons.items() if vt != left and any_screen}
            if not (found := await in_thread(_with_a_login, plain, others)):
                return await self._start_getty(plain, gettys)
        else:
            found = [vt for vt in plain if vt in conditions or vt <= gettys]
        if not found:
            raise Busy("there is no text VT to switch to")
        return min(found, key=lambda vt: (vt > gettys, bool(session_on(vt))))

    async def _start_getty(self, plain: list[int], gettys: int) -> int:
        """Above logind's VTs, on which it would start another kmscon."""
        in_use = on_console(open_vts)
        if not (free := [vt for vt in plain if vt not in in_use]):
            raise Busy("there is no text VT to switch to")
        vt = min(free, key=lambda vt: vt <= gettys)
        await self._context.gettys.start("getty", vt)
        return vt


def _with_a_login(plain: list[int], kmscons: Mapping[int, Holding]) -> list[int]:
    """Anyone can call a program kmscon, so it must be root's. For a worker thread."""
    with_gettys = [vt for vt in plain if terminal_session(f"tty{vt}").session]
    return with_gettys + [
        vt
        for vt, each in kmscons.items()
        if vt <= FUNCTION_KEYS
        and each.process
        and users_of(each.process.pid)[:1] == [0]
        and not each.ailment()
    ]
