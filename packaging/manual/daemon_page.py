"""consoled(8)."""

from consoled.daemon import CONFIG_PATH
from consoled.daemon.main import build_parser
from manual.command_page import synopsis, terms
from manual.commands import Parameter
from manual.page import Block, Heading, Page, Paragraph, Terms, paragraphs

_DESCRIPTION = """consoled does the privileged work on the Linux console: switching virtual
terminals, keyboard LEDs, colours, fonts, keymaps and terminal settings. It runs as root from
`consoled.service`, and the bus starts it on the first call. With nothing configured or saved,
starting and stopping it change nothing.

polkit decides who may do what. Every change and every denial goes to the journal.

Whatever can wedge the console is a lease: it ends when its holder leaves the bus, and the earlier
state comes back. Leases outlast a restart of the daemon.

`consoled-apply.service` applies the settings before the first login prompt, and in rescue mode.
`consoled-seat.socket` serves libseat's compositors, and `consoled-escape@ctrl-alt-esc.service`
leaves a frozen desktop at that chord. Both run the program `consoled-seat`.
`consoled-revoke@.service` keeps a getty waiting until the seat's keyboard on its VT is revoked."""

_SIGNALS = {
    "SIGTERM, SIGINT, SIGHUP": "Undo the leases and exit.",
    "SIGUSR2": "Exit, and leave the leases to the next daemon. `systemctl restart` sends this.",
}
_EXIT_STATUS = {
    "0": "It was told to stop.",
    "1": "It could not start. The log says why.",
    "2": "Wrong usage.",
    "75": "It lost the bus. The unit starts it again.",
}
_ENVIRONMENT = {
    "DBUS_SYSTEM_BUS_ADDRESS": "The bus to use instead of the system's.",
    "RUNTIME_DIRECTORY": "Stands for `/run/consoled`.",
    "STATE_DIRECTORY": "Stands for `/var/lib/consoled`.",
}
_KERNEL_OPTIONS = {
    "consoled.apply=0": "Apply no setting unless a caller asks.",
    "vconsole.keymap=, vconsole.font=": "These and their kin override what is saved, for one boot.",
}
_FILES = {
    str(CONFIG_PATH): "The configuration. The daemon never writes it.",
    "/run/consoled": "The leases, and whatever else lasts until the next boot.",
    "/var/lib/consoled": "The saved settings.",
    "/usr/share/doc/consoled": "The manual.",
}


def page() -> Page:
    """The page."""
    parser = build_parser()
    options = [Parameter(action) for action in parser._actions]
    blocks: list[Block] = [
        Heading(1, "Synopsis"),
        synopsis(parser.prog, options),
        Heading(1, "Description"),
        *paragraphs(_DESCRIPTION),
        Heading(1, "Options"),
        terms(options),
        Heading(1, "Signals"),
        Terms(_SIGNALS),
        Heading(1, "Exit status"),
        Terms(_EXIT_STATUS),
        Heading(1, "Environment"),
        Terms(_ENVIRONMENT),
        Heading(1, "Kernel command line"),
        Terms(_KERNEL_OPTIONS),
        Heading(1, "Files"),
        Terms(_FILES),
        Heading(1, "See also"),
        Paragraph("consolectl(1), consoled.toml(5), org.consoled.Console1(5), polkit(8)"),
    ]
    return Page(parser.prog, 8, "the Linux console as a D-Bus service", blocks)
