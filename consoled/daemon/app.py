"""Every component, and what each builds on."""

from consoled.daemon.auth.ownership import Ownership
from consoled.daemon.auth.passwords import Passwords
from consoled.daemon.context import Context
from consoled.daemon.display.geometry import Geometry
from consoled.daemon.display.screens import Screens
from consoled.daemon.display.selection import Selection
from consoled.daemon.distro.boot_images import BootImages
from consoled.daemon.distro.conflicts import Conflicts
from consoled.daemon.distro.exporting import Exporting
from consoled.daemon.distro.sources import Importing
from consoled.daemon.fonts.members import FontInference, Fonts
from consoled.daemon.inventory import Inventory
from consoled.daemon.keyboard.keymap_io import KeymapInference, read_typing_tables
from consoled.daemon.keyboard.keys import KeyboardRequests, Keys
from consoled.daemon.objects import Tree
from consoled.daemon.settings.members import Settings
from consoled.daemon.setup import Setup
from consoled.daemon.sound.speaker import Speaker
from consoled.daemon.tty.access import HeldPorts, TerminalAccess
from consoled.daemon.tty.console_capture import Capture
from consoled.daemon.tty.line_settings import Lines
from consoled.daemon.tty.serial import SerialLines
from consoled.daemon.tty.terminals import Opening, Terminals
from consoled.daemon.tty.watches import Watches
from consoled.daemon.vt.control import Control
from consoled.daemon.vt.diagnosis import Diagnosis
from consoled.daemon.vt.escape import Escape
from consoled.daemon.vt.holders import Holders
from consoled.daemon.vt.loans import Loans
from consoled.daemon.vt.logins import Logins
from consoled.daemon.vt.modes import Modes
from consoled.daemon.vt.rescue import Rescue
from consoled.daemon.vt.reservations import Allocation, Reservations
from consoled.daemon.vt.seat_link import SeatLink
from consoled.daemon.vt.switch_lock import Locks
from consoled.daemon.vt.switching import Switching
from consoled.daemon.vt.tenants import Tenants


class App:
    """Importing this module declares every member."""

    def __init__(self, context: Context) -> None:
        self.tree = Tree(context.active_vt.exists)
        self.ownership = Ownership(context)
        self.passwords = Passwords()
        reservations = Reservations(context)
        self.loans = loans = Loans(context)
        control = Control(context, reservations, self.ownership, loans)
        locks = Locks(context, control)
        switching = Switching(context, control, locks, loans)
        holders = Holders(context)
        escape = Escape(context, control, locks, switching, holders)
        ports = HeldPorts(context)
        access = TerminalAccess(context, reservations, ports)
        setup = Setup(context)
        self.changes = changes = setup.changes
        self.desired = setup.desired
        reservations.on_vacant += [setup.assignments.vacate, setup.vt_palettes.vacate]
        self.seat_link = SeatLink(context, control, switching, loans)
        vacate = {
            "leds": setup.lock_keys.vacate,
            "vt-palettes": setup.vt_palettes.vacate,
            "font": setup.assignments.vacate,
        }
        self.tenants = Tenants(context, changes, vacate)
        lasting_palette = setup.vt_palettes.lasting_palette
        diagnosis = Diagnosis(context, control, locks, switching, holders, loans, lasting_palette)
        self.components: list[object] = [
            Inventory(context, self.tree, changes.lock),
            self.passwords,
            reservations,
            control,
            locks,
            switching,
            Allocation(context),
            holders,
            escape,
            Logins(context, reservations),
            diagnosis,
            Rescue(context, control, locks, switching, escape, diagnosis, vacate["vt-palettes"]),
            Modes(context, changes.drivers, control),
            *setup.components,
            Keys(changes, setup.keymaps),
            KeymapInference(context, changes),
            Fonts(context, changes, setup.assignments, setup.font_lookup),
            FontInference(context, changes, setup.assignments, read_typing_tables),
            changes.trials,
            Settings(context, changes, self.desired),
            Importing(changes, self.desired),
            Exporting(context, changes, self.desired),
            Conflicts(context, changes, self.desired),
            BootImages(context, changes, self.desired),
            Opening(ports),
            ports,
            Lines(access),
            Terminals(context, access),
            SerialLines(access),
            Capture(context),
            Screens(context),
            Watches(context, self.ownership, reservations, access),
            Selection(context),
            Geometry(context),
            KeyboardRequests(context),
            Speaker(context),
        ]
