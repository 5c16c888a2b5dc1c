"""Where each line setting lies in the kernel's termios, which is not the C library's."""

from dataclasses import dataclass

from consoled.kernel.families import FAMILY, Family
from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import CHARACTERS, CHOICES, MAX_SPEED, SWITCHES, LineSettings
from consoled.model.text import quoted

_INPUT, _OUTPUT, _CONTROL, _LOCAL = range(4)
_WORDS = {
    _INPUT: "ignbrk brkint ignpar parmrk inpck istrip inlcr igncr icrnl iuclc ixon ixany ixoff"
    " imaxbel iutf8",
    _OUTPUT: "opost olcuc onlcr ocrnl onocr onlret ofill ofdel nldly crdly tabdly bsdly vtdly"
    " ffdly",
    _CONTROL: "csize cstopb cread parenb parodd hupcl clocal cmspar crtscts",
    _LOCAL: "isig icanon xcase echo echoe echok echonl noflsh tostop echoctl echoprt echoke flusho"
    " iexten extproc",
}
# PowerPC's NLDLY has a second bit, for which stty has no word.
_IN_C = {"nldly": "nl1", "swtch": "swtc", "rprnt": "reprint"}
_SLOW = (0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400)
_FAST = (57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000)
_FAST_TOO = (2000000, 2500000, 3000000, 3500000, 4000000)
_INPUT_SHIFT = 16


def speed_codes(family: Family) -> dict[int, int]:
    """The speeds that have a code of their own, by their codes."""
    return dict(enumerate(_SLOW)) | dict(enumerate(_FAST + _FAST_TOO, family.constant("B57600")))


def _constant(prefix: str, name: str) -> int:
    return FAMILY.constant(prefix + _IN_C.get(name, name).upper())


_OTHER_SPEED, _SPEED_BITS = FAMILY.constant("BOTHER"), FAMILY.constant("CBAUD")
_SPEEDS = speed_codes(FAMILY)
_CODES = {speed: code for code, speed in _SPEEDS.items()}

MASKS = {
    name: (word, _constant("", name)) for word, names in _WORDS.items() for name in names.split()
} | {"speed": (_CONTROL, _SPEED_BITS << _INPUT_SHIFT | _SPEED_BITS)}
"""For each setting but the characters, which of the four flag words has it, and in which bits."""
PLACES = {name: _constant("V", name) for name in CHARACTERS}
"""For each character, its index."""


@dataclass
class Termios:
    """The fields of a termio, termios or termios2. `speeds`, if it has any, are input, output."""

    flags: list[int]
    discipline: int
    characters: list[int]
    speeds: list[int]

    @classmethod
    def from_fields(cls, fields: tuple[int, ...]) -> "Termios":
        """Group what one of the three layouts unpacks."""
        end = 5 + FAMILY.constant("NCCS")
        return cls(list(fields[:4]), fields[4], list(fields[5:end]), list(fields[end:]))

    def fields(self) -> list[int]:
        """What the same layout packs."""
        return [*self.flags, self.discipline, *self.characters, *self.speeds]


def decode(raw: Termios) -> LineSettings:
    """Name what a termios2 holds."""
    flags = {name for name in SWITCHES if _field(raw, name)}
    flags |= {words[_field(raw, name)] for name, words in CHOICES.items()}
    # The codes come first: under a lock, the numbers keep a speed that was asked for in vain.
    output_speed = _SPEEDS.get(raw.flags[_CONTROL] & _SPEED_BITS, raw.speeds[1])
    input_speed = _SPEEDS.get(raw.flags[_CONTROL] >> _INPUT_SHIFT & _SPEED_BITS, raw.speeds[0])
    characters = {name: raw.characters[index] for name, index in PLACES.items()}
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
    for name, index in PLACES.items():
        raw.characters[index] = settings.characters[name]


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
