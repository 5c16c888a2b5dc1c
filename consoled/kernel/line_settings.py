"""Line settings and their lock. Applying them other than NOW blocks until output is sent."""

from collections.abc import Iterable

from consoled.kernel.families import FAMILY, Layout
from consoled.kernel.ioctl import Request
from consoled.kernel.termios_layout import MASKS, PLACES, Termios, decode, encode
from consoled.kernel.tty_ioctl import pack, tty_ioctl, tty_request
from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import SETTING_NAMES, LineSettings, When
from consoled.model.text import quoted, suggestion

TCGETS = tty_request("TCGETS")
TCSETS = tty_request("TCSETS")
TCSETSW = tty_request("TCSETSW")
TCSETSF = tty_request("TCSETSF")
TCGETA = tty_request("TCGETA")
TCSETA = tty_request("TCSETA")
TCSETAW = tty_request("TCSETAW")
TCSETAF = tty_request("TCSETAF")
TCGETS2 = tty_request("TCGETS2")
TCSETS2 = tty_request("TCSETS2")
TCSETSW2 = tty_request("TCSETSW2")
TCSETSF2 = tty_request("TCSETSF2")
TIOCGLCKTRMIOS = tty_request("TIOCGLCKTRMIOS")
TIOCSLCKTRMIOS = tty_request("TIOCSLCKTRMIOS")


def get_line_settings(fd: int) -> LineSettings:
    """The settings by name, with speeds as numbers."""
    return decode(_get(fd, TCGETS2, FAMILY.termios2))


def set_line_settings(fd: int, settings: LineSettings, when: When = When.NOW) -> None:
    """Ask for these settings. A driver or the lock may keep some as they were, without an error."""
    raw = _get(fd, TCGETS2, FAMILY.termios2)
    encode(settings, raw)
    request = {When.NOW: TCSETS2, When.DRAIN: TCSETSW2, When.FLUSH: TCSETSF2}[when]
    _set(fd, request, FAMILY.termios2, raw)


def get_locked_settings(fd: int) -> frozenset[str]:
    """The SETTING_NAMES that no program can change."""
    lock = _get(fd, TIOCGLCKTRMIOS, FAMILY.termios)
    flags = [name for name, (word, mask) in MASKS.items() if lock.flags[word] & mask]
    characters = [name for name, index in PLACES.items() if lock.characters[index]]
    return frozenset(flags + characters)


def set_locked_settings(fd: int, names: Iterable[str]) -> None:
    """Lock these SETTING_NAMES and no others, until the last close. Takes CAP_SYS_ADMIN."""
    lock = Termios.from_fields(FAMILY.termios.unpack(bytes(FAMILY.termios.struct.size)))
    for name in names:
        if name in MASKS:
            word, mask = MASKS[name]
            lock.flags[word] |= mask
        elif name in PLACES:
            lock.characters[PLACES[name]] = 1
        else:
            raise InvalidArgs(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    _set(fd, TIOCSLCKTRMIOS, FAMILY.termios, lock)


def get_termios(fd: int) -> Termios:
    """The settings as bits: four flag words and the characters, as the architecture has them."""
    return _get(fd, TCGETS, FAMILY.termios)


def set_termios(fd: int, raw: Termios, when: When = When.NOW) -> None:
    """Write what `get_termios` reads."""
    request = {When.NOW: TCSETS, When.DRAIN: TCSETSW, When.FLUSH: TCSETSF}[when]
    _set(fd, request, FAMILY.termios, raw)


def get_termio(fd: int) -> Termios:
    """System V's form: the low 16 bits of each flag word, and the first few characters."""
    return _get(fd, TCGETA, FAMILY.termio)


def set_termio(fd: int, raw: Termios, when: When = When.NOW) -> None:
    """Write what `get_termio` reads, leaving the rest as it is."""
    request = {When.NOW: TCSETA, When.DRAIN: TCSETAW, When.FLUSH: TCSETAF}[when]
    _set(fd, request, FAMILY.termio, raw)


def _get(fd: int, request: Request, layout: Layout) -> Termios:
    buffer = bytearray(layout.struct.size)
    tty_ioctl(fd, request, buffer)
    return Termios.from_fields(layout.unpack(buffer))


def _set(fd: int, request: Request, layout: Layout, raw: Termios) -> None:
    tty_ioctl(fd, request, pack(layout.struct, request, *layout.arrange(raw.fields())))
