"""A real login session on a reserved VT. systemd and PAM make it, as they do for a getty."""

import asyncio

from consoled.daemon.auth.ownership import LOGIN_UNIT, Reservation
from consoled.daemon.context import Context
from consoled.daemon.objects import Tty
from consoled.daemon.serving import Action, Call, Caller, Owns, Rule, serves
from consoled.daemon.vt.reservations import Reservations
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.marshal import Variant
from consoled.dbus.message import PROPERTIES, BusError
from consoled.dbus.wire import BOOL, STRING, STRINGS
from consoled.host.processes import exit_of
from consoled.host.sessions import find_session, sessions_left_on
from consoled.host.uevents import SYSTEMD
from consoled.model.errors import InvalidArgs, NotInControl, NotSupported
from consoled.protocol import vt as vt_api

MAX_WORDS = 1024


_LOGIND = Remote(
    "org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"
)
_EXITED = 1
_PAUSE_SECONDS = 0.2


def _action_to_log_in(call: Call, owns: Owns) -> Action:
    """A session on a seat has rights, such as to power off, that an ssh login lacks."""
    session = find_session(call.caller.session)
    return Action.CONTROL if session and session.is_local else Action.CONFIGURE


_AT_THE_CONSOLE = Rule(
    "control from a local session, else configure",
    (Action.CONTROL, Action.CONFIGURE),
    _action_to_log_in,
)


class Logins:
    """The command runs as the caller's own user, and nothing of it reaches PAM or root."""

    def __init__(self, context: Context, reservations: Reservations) -> None:
        self._context = context
        self._ledger = reservations.ledger
        reservations.on_end.insert(0, self._end)

    @serves(vt_api.run_login, _AT_THE_CONSOLE, needs_caller=True)
    async def run_login(self, caller: Caller, tty: Tty, command: list[str]) -> int:
        """Run a command as the caller's user, in a new login session on the caller's reserved VT.

        Returns its exit status, as a shell would give it. A reservation has one such session,
        which ends with it, so a second call only waits for the first command.
        """
        lease = self._ledger.on(tty.name)
        if not lease or not lease.is_held_by(caller):
            raise NotInControl(f"this connection has not reserved {tty.name}")
        if not 1 <= len(command) <= MAX_WORDS:
            raise InvalidArgs(f"a command has 1 to {MAX_WORDS} words")
        try:
            if not lease.has_login:
                lease.has_login = True
                self._ledger.save(lease)
                await self._bus.call(SYSTEMD, "StartTransientUnit", *_unit_for(lease, command))
            return await self._status(lease)
        except BusError as error:
            raise NotSupported(f"systemd does not run the login: {error}") from None

    @property
    def _bus(self) -> Connection:
        assert self._context.emitter.connection
        return self._context.emitter.connection

    async def _status(self, lease: Reservation) -> int:
        (path,) = await self._bus.call(SYSTEMD, "GetUnit", _name(lease))
        unit = SYSTEMD._replace(path=path, interface=PROPERTIES)

        async def get(name: str) -> int:
            service = STRING("org.freedesktop.systemd1.Service")
            return int((await self._bus.call(unit, "Get", service, STRING(name)))[0].value)

        while not (how := await get("ExecMainCode")):
            if self._ledger.on(lease.terminal) is not lease:
                raise NotInControl(f"the reservation of {lease.terminal} has ended")
            await exit_of(await get("MainPID"))
            await asyncio.sleep(_PAUSE_SECONDS)
        return await get("ExecMainStatus") + (0 if how == _EXITED else 128)

    def _end(self, lease: Reservation) -> None:
        if lease.has_login and self._context.emitter.connection:
            # What the command left running would get the devices whenever this VT is active.
            for session in sessions_left_on(lease.vt, lease.holder.uid):
                self._bus.tell(
                    _LOGIND, "KillSession", STRING(session), STRING("all"), Variant("i", 9)
                )
            self._bus.tell(SYSTEMD, "StopUnit", _name(lease), STRING("replace"))


def _name(lease: Reservation) -> Variant:
    return STRING(f"{LOGIN_UNIT}-{lease.terminal}-{lease.id}.service")


def _unit_for(lease: Reservation, command: list[str]) -> tuple[Variant, ...]:
    words = ["env", "--", *(word.replace("$", "$$") for word in command)]
    environment = "TERM=linux", "XDG_SEAT=seat0", f"XDG_VTNR={lease.vt}"
    properties = {
        "Description": STRING(f"Login on {lease.terminal}"),
        "CollectMode": STRING("inactive-or-failed"),
        # These two keep the exit status for us to read.
        "RemainAfterExit": BOOL(True),
        "ExecStart": Variant("a(sasb)", [["/usr/bin/env", words, True]]),
        "User": STRING(str(lease.holder.uid)),
        "PAMName": STRING("login"),
        "WorkingDirectory": STRING("-~"),
        "Environment": STRINGS(list(environment)),
        "TTYPath": STRING(f"/dev/{lease.terminal}"),
        "StandardInput": STRING("tty-fail"),
        "UtmpIdentifier": STRING(lease.terminal),
        "UtmpMode": STRING("user"),
    }
    pairs = Variant("a(sv)", list(map(list, properties.items())))
    return _name(lease), STRING("fail"), pairs, Variant("a(sa(sv))", [])
