"""Line settings and their lock. Applying them other than NOW blocks until output is sent."""

from collections.abc import Iterable

from consoled.kernel.architecture import pack, tty_fetch, tty_ioctl
from consoled.kernel.ioctl import Request
from consoled.kernel.termios_layout import MASKS, TERMIO, TERMIOS, TERMIOS2, Termios, decode, encode
from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import CHARACTERS, SETTING_NAMES, LineSettings, When
from consoled.model.text import quoted, suggestion

TCGETS = Request("TCGETS", 0x5401)
TCSETS = Request("TCSETS", 0x5402)
TCSETSW = Request("TCSETSW", 0x5403)
TCSETSF = Request("TCSETSF", 0x5404)
TCGETA = Request("TCGETA", 0x5405)
TCSETA = Request("TCSETA", 0x5406)
TCSETAW = Request("TCSETAW", 0x5407)
TCSETAF = Request("TCSETAF", 0x5408)
TCGETS2 = Request("TCGETS2", 0x802C542A)
TCSETS2 = Request("TCSETS2", 0x402C542B)
TCSETSW2 = Request("TCSETSW2", 0x402C542C)
TCSETSF2 = Request("TCSETSF2", 0x402C542D)
TIOCGLCKTRMIOS = Request("TIOCGLCKTRMIOS", 0x5456)
TIOCSLCKTRMIOS = Request("TIOCSLCKTRMIOS", 0x5457)


def get_line_settings(fd: int) -> LineSettings:
    """The settings by name, with speeds as numbers."""
    return decode(Termios.from_fields(tty_fetch(fd, TCGETS2, TERMIOS2)))


def set_line_settings(fd: int, settings: LineSettings, when: When = When.NOW) -> None:
    """Ask for these settings. A driver or the lock may keep some as they were, without an error."""
    raw = Termios.from_fields(tty_fetch(fd, TCGETS2, TERMIOS2))
    encode(settings, raw)
    request = {When.NOW: TCSETS2, When.DRAIN: TCSETSW2, When.FLUSH: TCSETSF2}[when]
    tty_ioctl(fd, request, pack(TERMIOS2, request, *raw.fields()))


def get_locked_settings(fd: int) -> frozenset[str]:
    """The SETTING_NAMES that no program can change."""
    lock = Termios.from_fields(tty_fetch(fd, TIOCGLCKTRMIOS, TERMIOS))
    flags = [name for name, (word, mask) in MASKS.items() if lock.flags[word] & mask]
    characters = [name for index, name in enumerate(CHARACTERS) if lock.characters[index]]
    return frozenset(flags + characters)


def set_locked_settings(fd: int, names: Iterable[str]) -> None:
    """Lock these SETTING_NAMES and no others, until the last close. Takes CAP_SYS_ADMIN."""
    lock = Termios.from_fields(TERMIOS.unpack(bytes(TERMIOS.size)))
    for name in names:
        if name in MASKS:
            word, mask = MASKS[name]
            lock.flags[word] |= mask
        elif name in CHARACTERS:
            lock.characters[CHARACTERS.index(name)] = 1
        else:
            raise InvalidArgs(f"{quoted(name)} cannot be locked{suggestion(name, SETTING_NAMES)}")
    tty_ioctl(fd, TIOCSLCKTRMIOS, TERMIOS.pack(*lock.fields()))


def get_termios(fd: int) -> Termios:
    """The settings as bits: four flag words and 19 characters, with speeds only as codes."""
    return Termios.from_fields(tty_fetch(fd, TCGETS, TERMIOS))


def set_termios(fd: int, raw: Termios, when: When = When.NOW) -> None:
    """Write what `get_termios` reads."""
    request = {When.NOW: TCSETS, When.DRAIN: TCSETSW, When.FLUSH: TCSETSF}[when]
    tty_ioctl(fd, request, pack(TERMIOS, request, *raw.fields()))


def get_termio(fd: int) -> Termios:
    """System V's form: the low 16 bits of each flag word, and the first 8 characters."""
    return Termios.from_fields(tty_fetch(fd, TCGETA, TERMIO))


def set_termio(fd: int, raw: Termios, when: When = When.NOW) -> None:
    """Write what `get_termio` reads, leaving the rest as it is."""
    request = {When.NOW: TCSETA, When.DRAIN: TCSETAW, When.FLUSH: TCSETAF}[when]
    tty_ioctl(fd, request, pack(TERMIO, request, *raw.fields()))
