"""The components that have a setting. They are all that early boot needs."""

from consoled.daemon.context import Context
from consoled.daemon.display.blanking import Blanking
from consoled.daemon.display.cursor import Cursor
from consoled.daemon.display.kernel_messages import KernelMessages
from consoled.daemon.display.palette import Palettes
from consoled.daemon.display.power_down import PowerDown
from consoled.daemon.display.rotation import Rotation
from consoled.daemon.display.vt_palettes import VtPalettes
from consoled.daemon.distro.sources import Leading
from consoled.daemon.fonts.assignments import Assignments
from consoled.daemon.fonts.driver import FontDriver
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.fonts.screen_map import ScreenMaps
from consoled.daemon.keyboard.caps_lock import CapsLock
from consoled.daemon.keyboard.keymaps import Keymaps
from consoled.daemon.keyboard.lock_keys import LockKeysAndLeds
from consoled.daemon.keyboard.repeat_rate import RepeatRate
from consoled.daemon.keyboard.scancodes import Scancodes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.desired import Desired
from consoled.daemon.sound.bell import Bell


class Setup:
    """Once the context's `on_start` has run, every setting is in force."""

    def __init__(self, context: Context) -> None:
        self.changes = changes = Changes(context)
        caps_lock = CapsLock(context)
        self.keymaps = Keymaps(context, changes, caps_lock)
        self.lock_keys = LockKeysAndLeds(context, changes, caps_lock)
        self.font_lookup = FontLookup()
        self.assignments = Assignments(context, changes.drivers, self.font_lookup)
        self.desired = Desired(context, changes.drivers)
        self.vt_palettes = VtPalettes(context, changes, self.desired)
        self.components: list[object] = [
            self.keymaps,
            self.lock_keys,
            RepeatRate(context, changes),
            Scancodes(context, changes),
            Rotation(context, changes),
            FontDriver(context, changes, self.assignments, self.font_lookup),
            ScreenMaps(context, changes),
            Palettes(context, changes, self.vt_palettes),
            self.vt_palettes,
            Cursor(context, changes),
            Blanking(context, changes),
            PowerDown(context, changes),
            Bell(context, changes),
            KernelMessages(context, changes),
            Leading(context, changes, self.desired),
        ]
