"""The kernel's constants that depend on the architecture, with a column for each family.

KD and most VT requests are the same everywhere. Alpha, PA-RISC, SPARC, SuperH and Xtensa have
numbers of their own and no column, so these requests are refused there.
"""

import os
import re
import struct
from typing import NamedTuple

from consoled.model.errors import NotSupported


class Layout(NamedTuple):
    """A form of termios, and the place of c_line among its values."""

    struct: struct.Struct
    discipline_at: int = 4

    def unpack(self, data: bytes | bytearray) -> tuple[int, ...]:
        """The flag words, the discipline, the characters and any speeds, in that order."""
        fields = list(self.struct.unpack(data))
        fields.insert(4, fields.pop(self.discipline_at))
        return tuple(fields)

    def arrange(self, fields: list[int]) -> list[int]:
        """The other way: those values in the order that `struct` packs."""
        arranged = fields.copy()
        arranged.insert(self.discipline_at, arranged.pop(4))
        return arranged


class Family(NamedTuple):
    """The architectures that share a column of CONSTANTS."""

    machines: str
    column: int
    termio: Layout
    termios: Layout
    termios2: Layout

    def constant(self, name: str) -> int:
        """The value of a name in the C headers."""
        return CONSTANTS[name][self.column]


def _layouts(*formats: str) -> list[Layout]:
    return [Layout(struct.Struct(each)) for each in formats]


GENERIC = Family(
    "x86_64|i[3-6]86|aarch64(_be)?|arm.*|riscv(32|64)|s390x?|loongarch64|m68k",
    0,
    *_layouts("4HB8Bx", "4IB19B", "4IB19B2I"),
)
# It has no termios2: its termios holds the speeds, and the requests for that stand in.
_POWERPC_TERMIOS = Layout(struct.Struct("4I19BB2I"), discipline_at=23)
POWERPC = Family("ppc.*", 1, Layout(struct.Struct("4HB10Bx")), _POWERPC_TERMIOS, _POWERPC_TERMIOS)
MIPS = Family("mips.*", 2, *_layouts("4HB23B", "4IB23B", "4IB23B2I"))

CONSTANTS = {
    # Requests
    "TCGETS": (0x5401, 0x402C7413, 0x540D),
    "TCSETS": (0x5402, 0x802C7414, 0x540E),
    "TCSETSW": (0x5403, 0x802C7415, 0x540F),
    "TCSETSF": (0x5404, 0x802C7416, 0x5410),
    "TCGETS2": (0x802C542A, 0x402C7413, 0x4030542A),
    "TCSETS2": (0x402C542B, 0x802C7414, 0x8030542B),
    "TCSETSW2": (0x402C542C, 0x802C7415, 0x8030542C),
    "TCSETSF2": (0x402C542D, 0x802C7416, 0x8030542D),
    "TCGETA": (0x5405, 0x40147417, 0x5401),
    "TCSETA": (0x5406, 0x80147418, 0x5402),
    "TCSETAW": (0x5407, 0x80147419, 0x5403),
    "TCSETAF": (0x5408, 0x8014741C, 0x5404),
    "TCSBRK": (0x5409, 0x2000741D, 0x5405),
    "TCSBRKP": (0x5425, 0x5425, 0x5486),
    "TCXONC": (0x540A, 0x2000741E, 0x5406),
    "TCFLSH": (0x540B, 0x2000741F, 0x5407),
    "TIOCCBRK": (0x5428, 0x5428, 0x5428),
    "TIOCCONS": (0x541D, 0x541D, 0x80047478),
    "TIOCEXCL": (0x540C, 0x540C, 0x740D),
    "TIOCGETD": (0x5424, 0x5424, 0x7400),
    "TIOCGEXCL": (0x80045440, 0x40045440, 0x40045440),
    "TIOCGICOUNT": (0x545D, 0x545D, 0x5492),
    "TIOCGLCKTRMIOS": (0x5456, 0x5456, 0x548B),
    "TIOCGPGRP": (0x540F, 0x40047477, 0x40047477),
    "TIOCGPKT": (0x80045438, 0x40045438, 0x40045438),
    "TIOCGPTLCK": (0x80045439, 0x40045439, 0x40045439),
    "TIOCGPTPEER": (0x5441, 0x20005441, 0x20005441),
    "TIOCGRS485": (0x542E, 0x542E, 0x4020542E),
    "TIOCGSERIAL": (0x541E, 0x541E, 0x5484),
    "TIOCGSID": (0x5429, 0x5429, 0x7416),
    "TIOCGSOFTCAR": (0x5419, 0x5419, 0x5481),
    "TIOCGWINSZ": (0x5413, 0x40087468, 0x40087468),
    "TIOCINQ": (0x541B, 0x4004667F, 0x467F),
    "TIOCLINUX": (0x541C, 0x541C, 0x5483),
    "TIOCMBIC": (0x5417, 0x5417, 0x741C),
    "TIOCMBIS": (0x5416, 0x5416, 0x741B),
    "TIOCMGET": (0x5415, 0x5415, 0x741D),
    "TIOCMIWAIT": (0x545C, 0x545C, 0x5491),
    "TIOCMSET": (0x5418, 0x5418, 0x741A),
    "TIOCNOTTY": (0x5422, 0x5422, 0x5471),
    "TIOCNXCL": (0x540D, 0x540D, 0x740E),
    "TIOCOUTQ": (0x5411, 0x40047473, 0x7472),
    "TIOCPKT": (0x5420, 0x5420, 0x5470),
    "TIOCSBRK": (0x5427, 0x5427, 0x5427),
    "TIOCSCTTY": (0x540E, 0x540E, 0x5480),
    "TIOCSERGETLSR": (0x5459, 0x5459, 0x548E),
    "TIOCSETD": (0x5423, 0x5423, 0x7401),
    "TIOCSLCKTRMIOS": (0x5457, 0x5457, 0x548C),
    "TIOCSPGRP": (0x5410, 0x80047476, 0x80047476),
    "TIOCSPTLCK": (0x40045431, 0x80045431, 0x80045431),
    "TIOCSRS485": (0x542F, 0x542F, 0xC020542F),
    "TIOCSSERIAL": (0x541F, 0x541F, 0x5485),
    "TIOCSSOFTCAR": (0x541A, 0x541A, 0x5482),
    "TIOCSTI": (0x5412, 0x5412, 0x5472),
    "TIOCSWINSZ": (0x5414, 0x80087467, 0x80087467),
    "TIOCVHANGUP": (0x5437, 0x5437, 0x5437),
    "VT_GETCONSIZECSRPOS": (0x80085610, 0x40085610, 0x40085610),
    "DRM_IOCTL_SET_MASTER": (0x641E, 0x2000641E, 0x2000641E),
    "DRM_IOCTL_DROP_MASTER": (0x641F, 0x2000641F, 0x2000641F),
    "EVIOCGRAB": (0x40044590, 0x80044590, 0x80044590),
    "EVIOCREVOKE": (0x40044591, 0x80044591, 0x80044591),
    "EVIOCSMASK": (0x40104593, 0x80104593, 0x80104593),
    "EVIOCSCLOCKID": (0x400445A0, 0x800445A0, 0x800445A0),
    # Modem lines
    "TIOCM_DTR": (0x2, 0x2, 0x2),
    "TIOCM_RTS": (0x4, 0x4, 0x4),
    "TIOCM_CTS": (0x20, 0x20, 0x40),
    "TIOCM_CD": (0x40, 0x40, 0x100),
    "TIOCM_RI": (0x80, 0x80, 0x200),
    "TIOCM_DSR": (0x100, 0x100, 0x400),
    "TIOCM_OUT1": (0x2000, 0x2000, 0x2000),
    "TIOCM_OUT2": (0x4000, 0x4000, 0x4000),
    "TIOCM_LOOP": (0x8000, 0x8000, 0x8000),
    # c_iflag
    "IGNBRK": (0x1, 0x1, 0x1),
    "BRKINT": (0x2, 0x2, 0x2),
    "IGNPAR": (0x4, 0x4, 0x4),
    "PARMRK": (0x8, 0x8, 0x8),
    "INPCK": (0x10, 0x10, 0x10),
    "ISTRIP": (0x20, 0x20, 0x20),
    "INLCR": (0x40, 0x40, 0x40),
    "IGNCR": (0x80, 0x80, 0x80),
    "ICRNL": (0x100, 0x100, 0x100),
    "IUCLC": (0x200, 0x1000, 0x200),
    "IXON": (0x400, 0x200, 0x400),
    "IXANY": (0x800, 0x800, 0x800),
    "IXOFF": (0x1000, 0x400, 0x1000),
    "IMAXBEL": (0x2000, 0x2000, 0x2000),
    "IUTF8": (0x4000, 0x4000, 0x4000),
    # c_oflag
    "OPOST": (0x1, 0x1, 0x1),
    "OLCUC": (0x2, 0x4, 0x2),
    "ONLCR": (0x4, 0x2, 0x4),
    "OCRNL": (0x8, 0x8, 0x8),
    "ONOCR": (0x10, 0x10, 0x10),
    "ONLRET": (0x20, 0x20, 0x20),
    "OFILL": (0x40, 0x40, 0x40),
    "OFDEL": (0x80, 0x80, 0x80),
    "NL1": (0x100, 0x100, 0x100),
    "CRDLY": (0x600, 0x3000, 0x600),
    "TABDLY": (0x1800, 0xC00, 0x1800),
    "BSDLY": (0x2000, 0x8000, 0x2000),
    "VTDLY": (0x4000, 0x10000, 0x4000),
    "FFDLY": (0x8000, 0x4000, 0x8000),
    # c_cflag
    "CBAUD": (0x100F, 0xFF, 0x100F),
    "BOTHER": (0x1000, 0x1F, 0x1000),
    "B57600": (0x1001, 0x10, 0x1001),
    "CSIZE": (0x30, 0x300, 0x30),
    "CSTOPB": (0x40, 0x400, 0x40),
    "CREAD": (0x80, 0x800, 0x80),
    "PARENB": (0x100, 0x1000, 0x100),
    "PARODD": (0x200, 0x2000, 0x200),
    "HUPCL": (0x400, 0x4000, 0x400),
    "CLOCAL": (0x800, 0x8000, 0x800),
    "CMSPAR": (0x40000000, 0x40000000, 0x40000000),
    "CRTSCTS": (0x80000000, 0x80000000, 0x80000000),
    # c_lflag
    "ISIG": (0x1, 0x80, 0x1),
    "ICANON": (0x2, 0x100, 0x2),
    "XCASE": (0x4, 0x4000, 0x4),
    "ECHO": (0x8, 0x8, 0x8),
    "ECHOE": (0x10, 0x2, 0x10),
    "ECHOK": (0x20, 0x4, 0x20),
    "ECHONL": (0x40, 0x10, 0x40),
    "NOFLSH": (0x80, 0x80000000, 0x80),
    "TOSTOP": (0x100, 0x400000, 0x8000),
    "ECHOCTL": (0x200, 0x40, 0x200),
    "ECHOPRT": (0x400, 0x20, 0x400),
    "ECHOKE": (0x800, 0x1, 0x800),
    "FLUSHO": (0x1000, 0x800000, 0x2000),
    "IEXTEN": (0x8000, 0x400, 0x100),
    "EXTPROC": (0x10000, 0x10000000, 0x10000),
    # Places in c_cc
    "NCCS": (19, 19, 23),
    "VINTR": (0, 0, 0),
    "VQUIT": (1, 1, 1),
    "VERASE": (2, 2, 2),
    "VKILL": (3, 3, 3),
    "VEOF": (4, 4, 16),
    "VTIME": (5, 7, 5),
    "VMIN": (6, 5, 4),
    "VSWTC": (7, 9, 7),
    "VSTART": (8, 13, 8),
    "VSTOP": (9, 14, 9),
    "VSUSP": (10, 12, 10),
    "VEOL": (11, 6, 17),
    "VREPRINT": (12, 11, 12),
    "VDISCARD": (13, 16, 13),
    "VWERASE": (14, 10, 14),
    "VLNEXT": (15, 15, 15),
    "VEOL2": (16, 8, 6),
}


def family_of(machine: str) -> Family | None:
    """By what `uname -m` prints."""
    found = (each for each in (GENERIC, POWERPC, MIPS) if re.fullmatch(each.machines, machine))
    return next(found, None)


_OURS = family_of(os.uname().machine)
FAMILY = _OURS or GENERIC
"""This machine's. If it has none, no request is made with the values."""


def require_known_architecture() -> None:
    """Raise NotSupported unless we know how this machine numbers terminal requests."""
    if not _OURS:
        machine = os.uname().machine
        raise NotSupported(f"consoled does not know the terminal requests of {machine} machines")
