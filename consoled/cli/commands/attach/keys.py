"""From the keys of xterm and its kin to those of the Linux console. No I/O."""

import codecs
import re

_SEQUENCE = re.compile(r"\x1b[\[O](\d{0,2})(?:;(\d{1,2}))?([A-Z~])")
_UNFINISHED = re.compile(r"\x1b(?:[\[O][\d;]{0,5})?\Z")

_BY_LETTER = {"H": "1", "F": "4", "P": "11", "Q": "12", "R": "13", "S": "14"}
_RXVT = {"7": "1", "8": "4"}
_FIRST_FIVE = {"11": "A", "12": "B", "13": "C", "14": "D", "15": "E"}
_SHIFTED = {"11": 25, "12": 26, "13": 28, "14": 29, "15": 31, "17": 32, "18": 33, "19": 34}
"""With Shift, F1 to F8 are F13 to F20. The console's other keys ignore their modifiers."""
_SHIFT = "2"
_OTHERS = {"E": "\x1b[G", "Z": "\x1b\t"} | {arrow: f"\x1b[{arrow}" for arrow in "ABCD"}


class ConsoleKeys:
    """A key's bytes may come in several reads."""

    def __init__(self, encoding: str) -> None:
        self._decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
        self.held = ""
        """What may be the start of a key, or else the Esc key itself."""

    def feed(self, data: bytes) -> bytes:
        """The keys that are now complete, in UTF-8."""
        text = self.held + self._decoder.decode(data)
        end = found.start() if (found := _UNFINISHED.search(text)) else len(text)
        self.held = text[end:]
        return _SEQUENCE.sub(_translated, text[:end]).encode(errors="surrogateescape")

    def flush(self) -> bytes:
        """What was held, now that no more has come."""
        held, self.held = self.held, ""
        return held.encode()


def _translated(key: re.Match[str]) -> str:
    number, modifiers, last = key.groups()
    if last != "~" and last not in _BY_LETTER:
        return _OTHERS.get(last, key[0])
    number = _BY_LETTER.get(last) or _RXVT.get(number, number)
    if modifiers == _SHIFT and number in _SHIFTED:
        return f"\x1b[{_SHIFTED[number]}~"
    return f"\x1b[[{_FIRST_FIVE[number]}" if number in _FIRST_FIVE else f"\x1b[{number}~"
