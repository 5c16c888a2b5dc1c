"""The dead keys that the console can have, and what each makes of a letter."""

import unicodedata
from typing import NamedTuple

from consoled.formats.xkb import actions


class DeadKey(NamedTuple):
    action: int
    sign: str
    """The character by which the kernel looks this key up among the accents."""
    alone: str
    """What it gives before a space."""
    marks: str
    """The combining characters that it stands for."""
    pairs: str = ""
    """Letters and their results, where Unicode has no composition."""

    def results(self, letters: list[str]) -> dict[str, str]:
        """What those of `letters` that take this accent become."""
        results = {
            letter: result
            for mark in self.marks
            for letter in letters
            if len(result := unicodedata.normalize("NFC", letter + mark)) == 1
        }
        return results | {pair[0]: pair[1] for pair in self.pairs.split() if pair[0] in letters}


def _kernels(number: int, sign: str, alone: str, marks: str, pairs: str = "") -> DeadKey:
    return DeadKey(actions.DEAD + number, sign, alone, marks, pairs)


def _ours(sign: str, marks: str) -> DeadKey:
    return DeadKey(actions.DEAD_CHARACTER + ord(sign), sign, sign, marks)


_GREEK = " ".join(
    f"{latin}{greek} {latin.upper()}{greek.upper()}"
    for latin, greek in zip("abgdezhuiklmnxoprstyfcqw", "αβγδεζηθικλμνξοπρστυφχψω", strict=True)
)

# By X keysym. The numbers and signs are the kernel's.
DEAD_KEYS = {
    0xFE50: _kernels(0, "`", "`", "\N{COMBINING GRAVE ACCENT}"),
    0xFE51: _kernels(1, "'", "'", "\N{COMBINING ACUTE ACCENT}"),
    0xFE52: _kernels(2, "^", "^", "\N{COMBINING CIRCUMFLEX ACCENT}", "1¹ 2² 3³"),
    0xFE53: _kernels(3, "~", "~", "\N{COMBINING TILDE}\N{COMBINING GREEK PERISPOMENI}"),
    0xFE57: _kernels(4, '"', '"', "\N{COMBINING DIAERESIS}"),
    0xFE5B: _kernels(5, ",", "\N{CEDILLA}", "\N{COMBINING CEDILLA}"),
    0xFE54: _kernels(6, "_", "\N{MACRON}", "\N{COMBINING MACRON}"),
    0xFE55: _kernels(7, "U", "\N{BREVE}", "\N{COMBINING BREVE}"),
    0xFE56: _kernels(8, ".", "\N{DOT ABOVE}", "\N{COMBINING DOT ABOVE}", "i\u0131"),
    0xFE58: _kernels(9, "*", "\N{DEGREE SIGN}", "\N{COMBINING RING ABOVE}"),
    0xFE59: _kernels(10, "=", "\N{DOUBLE ACUTE ACCENT}", "\N{COMBINING DOUBLE ACUTE ACCENT}"),
    0xFE5A: _kernels(11, "c", "\N{CARON}", "\N{COMBINING CARON}"),
    0xFE5C: _kernels(12, "k", "\N{OGONEK}", "\N{COMBINING OGONEK}"),
    0xFE5D: _kernels(13, "i", "\N{GREEK YPOGEGRAMMENI}", "\N{COMBINING GREEK YPOGEGRAMMENI}"),
    0xFE5E: _kernels(14, "#", "\u309b", "\u3099"),  # Kana: voiced
    0xFE5F: _kernels(15, "o", "\u309c", "\u309a"),  # Kana: semi-voiced
    0xFE60: _kernels(16, "!", "\N{COMBINING DOT BELOW}", "\N{COMBINING DOT BELOW}"),
    0xFE61: _kernels(17, "?", "\N{COMBINING HOOK ABOVE}", "\N{COMBINING HOOK ABOVE}"),
    0xFE62: _kernels(18, "+", "\N{COMBINING HORN}", "\N{COMBINING HORN}"),
    0xFE63: _kernels(19, "-", "/", "", "dđ DĐ hħ HĦ lł LŁ oø OØ tŧ TŦ bƀ gǥ GǤ iɨ IƗ zƶ ZƵ"),
    0xFE64: _kernels(20, ")", "\N{GREEK PSILI}", "\N{COMBINING COMMA ABOVE}"),
    0xFE65: _kernels(21, "(", "\N{GREEK DASIA}", "\N{COMBINING REVERSED COMMA ABOVE}"),
    0xFE66: _kernels(22, ":", "\u02f5", "\N{COMBINING DOUBLE GRAVE ACCENT}"),
    0xFE6D: _kernels(23, "n", "\u0311", "\N{COMBINING INVERTED BREVE}"),
    0xFE6E: _kernels(24, ";", ",", "\N{COMBINING COMMA BELOW}"),
    0xFE6F: _kernels(25, "$", "\N{CURRENCY SIGN}", "", "c¢ d₫ e€ l£ n₦ r₹ w₩ y¥"),
    0xFE8C: _kernels(26, "@", "\N{MICRO SIGN}", "", _GREEK),
    0xFE67: _ours("\N{DEGREE SIGN}", "\N{COMBINING RING BELOW}"),
    0xFE68: _ours("\N{MACRON}", "\N{COMBINING MACRON BELOW}"),
}
