"""What every component is built on."""

import contextlib
import functools
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from consoled.daemon.config import Config
from consoled.daemon.leases import Leases
from consoled.daemon.objects import Tty
from consoled.dbus.members import Interface, Property
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.declare import Handler
from consoled.dbus.server.objects import Call, Gate
from consoled.dbus.server.signals import Announcer, Emitter
from consoled.host.logind import Gettys
from consoled.host.sessions import Sessions
from consoled.host.system_files import SystemFiles
from consoled.host.tasks import Background
from consoled.host.uevents import Trigger, Triggers, Uevents
from consoled.host.vts import Console
from consoled.kernel.active_vt import ActiveVt
from consoled.model.errors import ConsoleError
from consoled.model.reports import Problem
from consoled.protocol import display as display_api
from consoled.protocol import keyboard as keyboard_api
from consoled.protocol.names import ROOT_PATH
from consoled.protocol.vt import VT


class Context:
    """Building this, or a component on it, changes nothing and needs no bus."""

    def __init__(self, config: Config, config_path: Path, runtime: Path, state: Path) -> None:
        self.config = config
        self.config_path = config_path
        self.runtime_directory = runtime
        self.state_directory = state
        self.emitter = Emitter(ROOT_PATH)
        self.announcer: Announcer | None = None
        self.gate: Gate | None = None
        self.background = Background()
        self.active_vt = ActiveVt()
        self.gettys = Gettys(self.active_vt, self.emitter, self.background)
        self.console = Console(self.gettys)
        self.leases = Leases(runtime / "leases")
        self.uevents = Uevents()
        self.triggers = Triggers()
        self.uevents.listeners.append(self.triggers.notice)
        self.sessions = Sessions()
        self.sessions.on_change.append(self.leases.end_with_sessions)
        self.sessions.on_login.append(functools.partial(self.triggers.tell, Trigger.RESET_VT))
        self.triggers.listeners.append(self.gettys.notice)
        self.system_files = SystemFiles()
        self.on_start: list[Callable[[], Awaitable[None]]] = []
        """Run in turn once leases are resumed, before any call and before we report readiness."""
        self.checks: list[Callable[[Caller], Awaitable[list[Problem]]]] = []
        """What other components add to a diagnosis."""
        self.features: dict[str, Callable[[], bool]] = {}
        """A probe for each word that `Features` may hold."""

    @contextlib.asynccontextmanager
    async def on_behalf_of(
        self,
        client: Caller,
        interface: Interface,
        handler: Handler,
        tty: Tty | None,
        arguments: dict[str, Any],
    ) -> AsyncIterator[None]:
        """What is done in here is authorised and recorded as the call of a seat's client."""
        assert self.gate, "only a daemon that serves has callers"
        call = Call(replace(client, name=""), interface, handler, None, tty, arguments, False)
        outcome: ConsoleError | None = ConsoleError("it was cut short")
        try:
            async with self.gate.admitted(call):
                yield
            outcome = None
        except ConsoleError as error:
            outcome = error
            raise
        finally:
            self.gate.record(call, outcome)

    def announce(self, *members: Property[Any], vts: Iterable[int] | None = None) -> None:
        """These properties may have changed: on the root object, or on each of these VTs."""
        if self.announcer:
            for path in [ROOT_PATH] if vts is None else [Tty.of_vt(vt).path for vt in vts]:
                self.announcer.note(path, [each.served for each in members])

    def announce_name(self, member: Property[str], name: str, vt: int = 0) -> None:
        """`announce` for the name of what has just been loaded, which is slow to read back."""
        if self.announcer:
            path = Tty.of_vt(vt).path if vt else ROOT_PATH
            self.announcer.note(path, [member.served], member.wire(name))

    def modes_changed(self, vt: int) -> None:
        """Announce all that taking, giving back or resetting a VT can change."""
        properties = [each for each in VT.members.values() if isinstance(each, Property)]
        self.announce(*(each for each in properties if each.emits == "false"), vts=[vt])
        if vt == self.active_vt.last_seen:
            self.active_vt_changed()

    def active_vt_changed(self) -> None:
        """Announce those of the root object's properties that are the active VT's."""
        self.announce(keyboard_api.leds, display_api.blanked, display_api.mouse_reporting)

    def back_in_text_mode(self, vt: int) -> None:
        """Tell those who wait for it. The kernel has no event for this."""
        self.modes_changed(vt)
        self.triggers.tell(Trigger.RESET_VT, vt)
