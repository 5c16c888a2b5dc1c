"""Changes to line settings, written as stty(1)'s words: `115200 cs8 -echo intr ^C`.

Speed and framing may also be written as serial programs do: `8N1`, `115200,8n1`, `115200n8`.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import CHARACTERS, CHOICES, MAX_SPEED, SWITCHES, LineSettings
from consoled.model.text import quoted, suggestion

MAX_WORDS = 256

_COUNTS = ("min", "time")
_SPEEDS = ("ispeed", "ospeed")
_GROUP_OF = {word: group for group in CHOICES.values() for word in group}
_ALIASES = {
    "hup": "hupcl",
    "tandem": "ixoff",
    "crterase": "echoe",
    "crtkill": "echoke",
    "ctlecho": "echoctl",
    "prterase": "echoprt",
    "parity": "evenp",
    "LCASE": "lcase",
}
_RAW = (
    "-ignbrk -brkint -ignpar -parmrk -inpck -istrip -inlcr -igncr -icrnl -ixon -ixoff -iuclc "
    "-ixany -imaxbel -iutf8 -opost -isig -icanon -xcase min 1 time 0"
)
_COOKED = "brkint ignpar istrip icrnl ixon opost isig icanon"
_COMBINATIONS = {
    "raw": _RAW,
    "-cooked": _RAW,
    "cooked": _COOKED,
    "-raw": _COOKED,
    "cbreak": "-icanon",
    "-cbreak": "icanon",
    "evenp": "parenb -parodd cs7",
    "-evenp": "-parenb cs8",
    "oddp": "parenb parodd cs7",
    "-oddp": "-parenb cs8",
    "pass8": "-parenb -istrip cs8",
    "-pass8": "parenb istrip cs7",
    "litout": "-parenb -istrip -opost cs8",
    "-litout": "parenb istrip opost cs7",
    "nl": "-icrnl -onlcr",
    "-nl": "icrnl -inlcr -igncr onlcr -ocrnl -onlret",
    "lcase": "xcase iuclc olcuc",
    "-lcase": "-xcase -iuclc -olcuc",
    "tabs": "tab0",
    "-tabs": "tab3",
    "decctlq": "-ixany",
    "-decctlq": "ixany",
    "ek": "erase ^? kill ^U",
    "crt": "echoe echoctl echoke",
    "dec": "crt -ixany intr ^C ek",
    "sane": (
        "cread -ignbrk brkint -inlcr -igncr icrnl -ixoff -iuclc -ixany imaxbel -iutf8 "
        "opost -olcuc -ocrnl onlcr -onocr -onlret -ofill -ofdel nl0 cr0 tab0 bs0 vt0 ff0 "
        "isig icanon iexten echo crt echok -echonl -noflsh -xcase -tostop -echoprt -flusho "
        "-extproc intr ^C quit ^\\ ek eof ^D eol undef eol2 undef swtch undef start ^Q stop ^S "
        "susp ^Z rprnt ^R werase ^W lnext ^V discard ^O min 1 time 0"
    ),
}
_PARITIES = {
    "n": "-parenb -parodd -cmspar",
    "e": "parenb -parodd -cmspar",
    "o": "parenb parodd -cmspar",
    "m": "parenb parodd cmspar",
    "s": "parenb -parodd cmspar",
}
_SPEED, _BITS, _PARITY = "(?P<speed>[0-9]+)", "(?P<bits>[5-8])", "(?P<parity>[neoms])"
_STOP, _GAP = "(?P<stop>[12])", "[-,/ ]"
_FRAMINGS = (
    f"(?:{_SPEED}{_GAP})?{_BITS}{_GAP}?{_PARITY}{_GAP}?{_STOP}",  # 8N1, 115200,8n1, 9600-8-N-1
    f"{_SPEED}{_GAP}?{_PARITY}{_GAP}?{_BITS}{_GAP}?{_STOP}",  # 9600,n,8,1
    f"{_SPEED}{_PARITY}{_BITS}?(?P<flow>r)?",  # The kernel's console=ttyS0,115200n8r
)


@dataclass
class LineChange:
    """The settings that some words name, with their new values."""

    flags: dict[str, bool] = field(default_factory=dict)
    characters: dict[str, int] = field(default_factory=dict)
    speeds: dict[str, int] = field(default_factory=dict)

    def applied_to(self, settings: LineSettings) -> LineSettings:
        """`settings` with this change. An input speed that followed the output's still does."""
        output_speed = self.speeds.get("ospeed", settings.output_speed)
        follows = settings.input_speed == settings.output_speed
        input_speed = self.speeds.get("ispeed", 0 if follows else settings.input_speed)
        flags = dict.fromkeys(settings.flags, True) | self.flags
        return LineSettings(
            input_speed or output_speed,
            output_speed,
            frozenset(name for name, on in flags.items() if on),
            {**settings.characters, **self.characters},
        )


def parse_change(words: Iterable[str]) -> LineChange:
    """Read stty's words. A later word overrides an earlier one."""
    listed = list(words)
    if len(listed) > MAX_WORDS:
        raise InvalidArgs(f"line settings may have {MAX_WORDS} words, not {len(listed)}")
    change = LineChange()
    _read(iter(listed), change)
    return change


def words_for(settings: LineSettings) -> list[str]:
    """The words that give any terminal exactly these settings."""
    words = ["ispeed", str(settings.input_speed), "ospeed", str(settings.output_speed)]
    words += flag_words(settings)
    for name in CHARACTERS:
        words += [name, spell_character(name, settings.characters[name])]
    return words


def flag_words(settings: LineSettings) -> list[str]:
    """Each choice, then each switch, with a minus if it is off."""
    chosen = [word for word in _GROUP_OF if word in settings.flags]
    return chosen + [name if name in settings.flags else f"-{name}" for name in SWITCHES]


def spell_character(name: str, value: int) -> str:
    """One of the CHARACTERS' values as a printable word that `parse_change` reads."""
    if name in _COUNTS:
        return str(value)
    if value == 0:
        return "undef"
    if value < 0x20 or value == 0x7F:
        return f"^{chr(value ^ 0x40)}"
    return chr(value) if 0x20 < value < 0x7F else hex(value)


def _read(words: Iterator[str], change: LineChange) -> None:
    for typed in words:
        minus, name = ("-", typed[1:]) if typed.startswith("-") else ("", typed)
        name = _ALIASES.get(name, name)
        word = minus + name
        if name in SWITCHES:
            change.flags[name] = not minus
        elif word in _GROUP_OF:
            change.flags |= {each: each == word for each in _GROUP_OF[word]}
        elif word in _COMBINATIONS:
            _read(iter(_COMBINATIONS[word].split()), change)
        elif word in CHARACTERS:
            change.characters[word] = _character(word, _value_for(word, words))
        elif word in _SPEEDS:
            change.speeds[word] = _speed(_value_for(word, words))
        elif word[:1].isdigit() and not word.isdigit():
            _read(iter(_framing(word)), change)
        elif word.isdigit():
            change.speeds = dict.fromkeys(_SPEEDS, _speed(word))
        else:
            raise InvalidArgs(f"{quoted(typed)} is not a line setting{_advice(name)}")


def _framing(word: str) -> list[str]:
    """stty's words for one such as 115200,8n1."""
    match = next(filter(None, (re.fullmatch(form, word.lower()) for form in _FRAMINGS)), None)
    # 8n, with its stop bits forgotten, is not meant as 8 bits a second.
    if not match or len(match["speed"] or "") == 1:
        raise InvalidArgs(
            f"{quoted(word)} is neither a speed nor a framing; write 115200, 8N1 or 115200,8N1, "
            "with 5 to 8 data bits, the parity N, E, O, M or S, and 1 or 2 stop bits"
        )
    parts = match.groupdict("")
    stop = "cstopb" if parts.get("stop") == "2" else "-cstopb"
    flow = "crtscts" if parts.get("flow") else ""
    parity = _PARITIES[parts["parity"]]
    return f"{parts['speed']} cs{parts['bits'] or 8} {parity} {stop} {flow}".split()


def _advice(name: str) -> str:
    if name in ("rows", "cols", "columns", "line"):
        return "; the window size and the line discipline are set on their own"
    if name == "speed":
        return "; give the number alone"
    if name in _GROUP_OF:
        return f"; choose one of {', '.join(_GROUP_OF[name])}"
    return suggestion(name, [*SWITCHES, *_GROUP_OF, *_COMBINATIONS, *CHARACTERS, *_SPEEDS])


def _value_for(name: str, words: Iterator[str]) -> str:
    value = next(words, None)
    if value is None:
        raise InvalidArgs(f"{name} needs a value after it")
    return value


def _speed(text: str) -> int:
    if not re.fullmatch("[0-9]{1,10}", text) or int(text) > MAX_SPEED:
        raise InvalidArgs(f"a speed must be a whole number up to {MAX_SPEED}, not {quoted(text)}")
    return int(text)


def _character(name: str, text: str) -> int:
    if name not in _COUNTS:
        if text in ("undef", "^-", ""):
            return 0
        if len(text) == 1 and text.isascii():
            return ord(text)
        if re.fullmatch(r"\^[?-_a-z]", text):
            return ord(text[1].upper()) ^ 0x40
    for pattern, base in (
        ("0[xX][0-9a-fA-F]{1,2}", 16),
        ("0[0-7]{0,3}", 8),
        ("[1-9][0-9]{,2}", 10),
    ):
        if re.fullmatch(pattern, text) and int(text, base) <= 0xFF:
            return int(text, base)
    forms = "" if name in _COUNTS else "an ASCII character, ^C, undef or "
    raise InvalidArgs(f"{name} must be {forms}a number up to 255, not {quoted(text)}")
