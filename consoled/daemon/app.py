"""Every subject, and what each builds on."""

from consoled.daemon.allocation import Allocation
from consoled.daemon.blanking import Blanking
from consoled.daemon.caps_lock import CapsLock
from consoled.daemon.capture import Capture
from consoled.daemon.colors import Colors
from consoled.daemon.control import Control
from consoled.daemon.core import Core
from consoled.daemon.diagnosis import Diagnosis
from consoled.daemon.font_keeper import FontKeeper
from consoled.daemon.font_library import FontLibrary
from consoled.daemon.fonts import Fonts
from consoled.daemon.geometry import Geometry
from consoled.daemon.held_ports import HeldPorts
from consoled.daemon.keyboard_request import KeyboardRequests
from consoled.daemon.keymaps import Keymaps
from consoled.daemon.keys import Keys
from consoled.daemon.line_settings import Lines
from consoled.daemon.locks import Locks
from consoled.daemon.manager import Inventory
from consoled.daemon.modes import Modes
from consoled.daemon.opening import Opening
from consoled.daemon.ownership import Ownership
from consoled.daemon.repeat_rate import RepeatRate
from consoled.daemon.rescue import Rescue
from consoled.daemon.reservations import Reservations
from consoled.daemon.scancodes import Scancodes
from consoled.daemon.screens import Screens
from consoled.daemon.selection import Selection
from consoled.daemon.serial import SerialLines
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.wiring import settings_subjects
from consoled.daemon.speaker import Speaker
from consoled.daemon.switching import Switching
from consoled.daemon.terminal_access import TerminalAccess
from consoled.daemon.terminals import Terminals
from consoled.daemon.tree import Tree


class App:
    """Importing this module declares every member."""

    def __init__(self, core: Core) -> None:
        self.tree = Tree(core.front.exists)
        self.ownership = Ownership(core)
        reservations = Reservations(core)
        control = Control(core, reservations, self.ownership)
        locks = Locks(core, control)
        switching = Switching(core, control, locks)
        caps_lock = CapsLock(core)
        keymaps = Keymaps(core, caps_lock)
        repeat_rate, colors = RepeatRate(core), Colors(core)
        font_keeper, font_library = FontKeeper(core), FontLibrary()
        reservations.on_vacant.append(font_keeper.vacate)
        fonts = Fonts(core, font_keeper, font_library)
        ports = HeldPorts(core)
        access = TerminalAccess(core, reservations, ports)
        self.subjects: list[object] = [
            Inventory(core, self.tree),
            reservations,
            control,
            locks,
            switching,
            Allocation(core),
            Diagnosis(core, control, locks, switching),
            Rescue(core, control, locks, switching),
            Modes(core, control, caps_lock),
            colors,
            keymaps,
            Keys(keymaps),
            Scancodes(),
            repeat_rate,
            fonts,
            *settings_subjects(
                core, Subjects(keymaps, repeat_rate, fonts, font_keeper, colors), font_library
            ),
            Opening(ports),
            ports,
            Lines(access),
            Terminals(access),
            SerialLines(access),
            Capture(core),
            Screens(core),
            Selection(core, access),
            Blanking(core),
            Geometry(core),
            KeyboardRequests(core),
            Speaker(core),
        ]
