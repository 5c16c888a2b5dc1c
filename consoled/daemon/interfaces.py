"""Our interfaces. Each component module adds its own members to them."""

from consoled.dbus.server.declare import Interface

MANAGER = Interface("Manager", "Switching, reserving and repairing VTs.")
KEYBOARD = Interface("Keyboard", "What all VTs share of the keyboard: LEDs, keymap, repeat rate.")
DISPLAY = Interface("Display", "What all VTs share of the screen: colours, fonts, blanking.")
SPEAKER = Interface("Speaker", "The PC speaker.")
SETTINGS = Interface("Settings", "Saved settings, snapshots and trials.")

VT = Interface("VT", "One virtual terminal.")
TERMINAL = Interface("Terminal", "What VTs and serial ports have in common.")
SERIAL = Interface("Serial", "One serial port.")

ON_ROOT = (MANAGER, KEYBOARD, DISPLAY, SPEAKER, SETTINGS)
ON_VT = (VT, TERMINAL)
ON_SERIAL_PORT = (TERMINAL, SERIAL)
ALL = (*ON_ROOT, VT, TERMINAL, SERIAL)
