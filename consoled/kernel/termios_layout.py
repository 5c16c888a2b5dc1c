"""Where each line setting lies in the kernel's termios, which is not the C library's."""

import struct
from dataclasses import dataclass

from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import CHARACTERS, CHOICES, MAX_SPEED, SWITCHES, LineSettings
from consoled.model.text import quoted

TERMIO = struct.Struct("4HB8Bx")
TERMIOS = struct.Struct("4IB19B")
TERMIOS2 = struct.Struct("4IB19B2I")

_INPUT, _OUTPUT, _CONTROL, _LOCAL = range(4)


def _from_bit(word: int, first: int, names: str) -> dict[str, tuple[int, int]]:
    return {name: (word, 1 << bit) for bit, name in enumerate(names.split(), first)}


MASKS = {
    **_from_bit(_INPUT, 0, "ignbrk brkint ignpar parmrk inpck istrip inlcr igncr icrnl iuclc"),
    **_from_bit(_INPUT, 10, "ixon ixany ixoff imaxbel iutf8"),
    **_from_bit(_OUTPUT, 0, "opost olcuc onlcr ocrnl onocr onlret ofill ofdel nldly"),
    "crdly": (_OUTPUT, 0x600),
    "tabdly": (_OUTPUT, 0x1800),
    **_from_bit(_OUTPUT, 13, "bsdly vtdly ffdly"),
    "speed": (_CONTROL, 0x100F100F),
    "csize": (_CONTROL, 0x30),
    **_from_bit(_CONTROL, 6, "cstopb cread parenb parodd hupcl clocal"),
    **_from_bit(_CONTROL, 30, "cmspar crtscts"),
    **_from_bit(_LOCAL, 0, "isig icanon xcase echo echoe echok echonl noflsh tostop echoctl"),
    **_from_bit(_LOCAL, 10, "echoprt echoke flusho"),
    **_from_bit(_LOCAL, 15, "iexten extproc"),
}
"""For each setting but the characters, which of the four flag words has it, and in which bits."""

_SLOW = (0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400)
_FAST = (57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000)
_FAST_TOO = (2000000, 2500000, 3000000, 3500000, 4000000)
SPEEDS = dict(enumerate(_SLOW)) | dict(enumerate(_FAST + _FAST_TOO, 0x1001))
"""The speeds that have a code of their own."""
_CODES = {speed: code for code, speed in SPEEDS.items()}
_OTHER_SPEED, _SPEED_BITS, _INPUT_SHIFT = 0x1000, 0x100F, 16


@dataclass
class Termios:
    """The fields of a termio, termios or termios2. Only the last has `speeds`: input, output."""

    flags: list[int]
    discipline: int
    characters: list[int]
    speeds: list[int]

    @classmethod
    def from_fields(cls, fields: tuple[int, ...]) -> "Termios":
        """Group what one of the three layouts unpacks."""
        return cls(list(fields[:4]), fields[4], list(fields[5:24]), list(fields[24:]))

    def fields(self) -> list[int]:
        """What the same layout packs."""
        return [*self.flags, self.discipline, *self.characters, *self.speeds]


def decode(raw: Termios) -> LineSettings:
    """Name what a termios2 holds."""
    flags = {name for name in SWITCHES if _field(raw, name)}
    flags |= {words[_field(raw, name)] for name, words in CHOICES.items()}
    # The codes come first: under a lock, the numbers keep a speed that was asked for in vain.
    output_speed = SPEEDS.get(raw.flags[_CONTROL] & _SPEED_BITS, raw.speeds[1])
    input_speed = SPEEDS.get(raw.flags[_CONTROL] >> _INPUT_SHIFT & _SPEED_BITS, raw.speeds[0])
    characters = dict(zip(CHARACTERS, raw.characters, strict=False))
    return LineSettings(input_speed or output_speed, output_speed, frozenset(flags), characters)


def encode(settings: LineSettings, raw: Termios) -> None:
    """Write `settings` into a termios2, whose bits without a name stay as they are."""
    _check(settings)
    for name in SWITCHES:
        _set_field(raw, name, name in settings.flags)
    for name, words in CHOICES.items():
        _set_field(raw, name, [word in settings.flags for word in words].index(True))
    # Programs that know only termios can read a speed only by its code.
    codes = _CODES.get(settings.output_speed, _OTHER_SPEED)
    if settings.input_speed != settings.output_speed:
        codes |= _CODES.get(settings.input_speed, _OTHER_SPEED) << _INPUT_SHIFT
    _set_field(raw, "speed", codes)
    raw.speeds = [settings.input_speed, settings.output_speed]
    raw.characters[: len(CHARACTERS)] = [settings.characters[name] for name in CHARACTERS]


def _check(settings: LineSettings) -> None:
    if unknown := settings.flags.difference(SWITCHES, *CHOICES.values()):
        raise InvalidArgs(f"{quoted(min(unknown))} is not a line setting")
    for words in CHOICES.values():
        if len(settings.flags.intersection(words)) != 1:
            raise InvalidArgs(f"line settings need exactly one of {', '.join(words)}")
    if set(settings.characters) != set(CHARACTERS):
        raise InvalidArgs(f"line settings need exactly the characters {', '.join(CHARACTERS)}")
    if not all(0 <= speed <= MAX_SPEED for speed in (settings.input_speed, settings.output_speed)):
        raise InvalidArgs(f"a speed must be 0 to {MAX_SPEED}")


def _field(raw: Termios, name: str) -> int:
    word, mask = MASKS[name]
    return (raw.flags[word] & mask) // (mask & -mask)


def _set_field(raw: Termios, name: str, value: int) -> None:
    word, mask = MASKS[name]
    raw.flags[word] = raw.flags[word] & ~mask | value * (mask & -mask)
