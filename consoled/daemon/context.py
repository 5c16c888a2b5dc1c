"""What every component is built on."""

from collections.abc import Awaitable, Callable, Iterable
from pathlib import Path

from consoled.bus.declare import Interface
from consoled.bus.emitter import Emitter
from consoled.daemon.stored.config import Config
from consoled.daemon.stored.leases import Leases
from consoled.daemon.system.active_vt import ActiveVt
from consoled.daemon.system.logind import Gettys
from consoled.daemon.system.sessions import Sessions
from consoled.daemon.system.tasks import Background
from consoled.daemon.system.triggers import Triggers
from consoled.daemon.system.uevents import Uevents
from consoled.daemon.system.vt_access import Console


class Context:
    """Building this, or a component on it, changes nothing and needs no bus."""

    def __init__(self, config: Config, config_path: Path, runtime: Path, state: Path) -> None:
        self.config = config
        self.config_path = config_path
        self.runtime_directory = runtime
        self.state_directory = state
        self.emitter = Emitter()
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
        self.on_start: list[Callable[[], Awaitable[None]]] = []
        """Run in turn once leases are resumed, before any call and before we report readiness."""
        self.on_text_mode: list[Callable[[int], None]] = []
        """Told of a VT that we have brought back from graphics mode."""
        self.features: dict[str, Callable[[], bool]] = {}
        """A probe for each word that `Features` may hold."""

    def announce(self, interface: Interface, *names: str, vts: Iterable[int] | None = None) -> None:
        """These properties may have changed: on the root object, or on each of these VTs."""

    def back_in_text_mode(self, vt: int) -> None:
        """Tell those who wait for it. The kernel has no event for this."""
        for listener in self.on_text_mode:
            listener(vt)
