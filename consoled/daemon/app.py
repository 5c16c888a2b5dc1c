"""Every component, and what each builds on."""

from consoled.daemon.api.objects import Tree
from consoled.daemon.context import Context
from consoled.daemon.display.blanking import Blanking
from consoled.daemon.display.geometry import Geometry
from consoled.daemon.display.palette import Palettes
from consoled.daemon.display.screens import Screens
from consoled.daemon.display.selection import Selection
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.fonts.members import Fonts
from consoled.daemon.inventory import Inventory
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.keyboard.keyboard_request import KeyboardRequests
from consoled.daemon.keyboard.keymaps import Keymaps
from consoled.daemon.keyboard.keys import Keys
from consoled.daemon.keyboard.repeat_rate import RepeatRate
from consoled.daemon.keyboard.scancodes import Scancodes
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.wiring import settings_subjects
from consoled.daemon.speaker import Speaker
from consoled.daemon.tty.access import TerminalAccess
from consoled.daemon.tty.console_capture import Capture
from consoled.daemon.tty.descriptors import Opening
from consoled.daemon.tty.held_ports import HeldPorts
from consoled.daemon.tty.line_settings import Lines
from consoled.daemon.tty.serial import SerialLines
from consoled.daemon.tty.terminals import Terminals
from consoled.daemon.vt.allocation import Allocation
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.diagnosis import Diagnosis
from consoled.daemon.vt.modes import Modes
from consoled.daemon.vt.ownership import Ownership
from consoled.daemon.vt.rescue import Rescue
from consoled.daemon.vt.reservations import Reservations
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching


class App:
    """Importing this module declares every member."""

    def __init__(self, context: Context) -> None:
        self.tree = Tree(context.active_vt.exists)
        self.ownership = Ownership(context)
        reservations = Reservations(context)
        control = Control(context, reservations, self.ownership)
        locks = Locks(context, control)
        switching = Switching(context, control, locks)
        caps_lock = CapsLock(context)
        keymaps = Keymaps(context, caps_lock)
        repeat_rate, colors = RepeatRate(context), Palettes(context)
        font_keeper, font_library = Assignments(context), FontLookup()
        reservations.on_vacant.append(font_keeper.vacate)
        fonts = Fonts(context, font_keeper, font_library)
        ports = HeldPorts(context)
        access = TerminalAccess(context, reservations, ports)
        self.components: list[object] = [
            Inventory(context, self.tree),
            reservations,
            control,
            locks,
            switching,
            Allocation(context),
            Diagnosis(context, control, locks, switching),
            Rescue(context, control, locks, switching),
            Modes(context, control, caps_lock),
            colors,
            keymaps,
            Keys(keymaps),
            Scancodes(),
            repeat_rate,
            fonts,
            *settings_subjects(
                context, Subjects(keymaps, repeat_rate, fonts, font_keeper, colors), font_library
            ),
            Opening(ports),
            ports,
            Lines(access),
            Terminals(access),
            SerialLines(access),
            Capture(context),
            Screens(context),
            Selection(context, access),
            Blanking(context),
            Geometry(context),
            KeyboardRequests(context),
            Speaker(context),
        ]
