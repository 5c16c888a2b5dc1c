"""Compares a keymap with ckbcomp's text. docs/reference/keymaps.md explains each difference."""

from consoled.formats.keymap.spelling import keysym_name, keysym_value

NOTHING = "VoidSymbol"
KEYPAD = {55, *range(71, 84), 96, 98}
LEVELS = range(4)  # plain, Shift, AltGr, and both

# Ours, then ckbcomp's.
KNOWN_PAIRS = {
    ("´", "'"): "acute",
    ("\u27e8", "\u2329"): "angle brackets",
    ("\u27e9", "\u232a"): "angle brackets",
    ("Σ", "dead_kbreve"): "Greek",
    ("dead_abovecomma", "dead_acute"): "Greek",
    ("dead_abovereversedcomma", "dead_grave"): "Greek",
    (NOTHING, "\x1c"): "Print",
    ("\n", "Break"): "Linefeed",
}
UNKNOWN_TO_CKBCOMP = {"dead_greek", "dead2_macron"}


def compare(keymap, text):
    """Yield a verdict and a place for each entry in which either side types something."""
    for line in text.splitlines():
        if line.startswith("keycode"):
            _, key, _, *words = line.split(maxsplit=7)
            ours = [_ours(keymap, level, int(key)) for level in LEVELS if level in keymap.tables]
            theirs = [_theirs(word) for word in words[: len(ours)]]
            for level, pair in enumerate(zip(ours, theirs, strict=True)):
                if any(len(side) == 1 or side.startswith(("dead", "KP_", "Brl")) for side in pair):
                    yield _verdict(int(key), level, ours, theirs), (int(key), level, *pair)


def _verdict(key, level, our_row, their_row):
    ours, theirs = our_row[level], their_row[level]
    if ours == theirs:
        return "same"
    if ours == NOTHING and theirs in our_row:
        return "empty level"
    if ours in UNKNOWN_TO_CKBCOMP or (len(ours) == 1 and ours >= "\uf000"):
        return "unknown to ckbcomp"
    if key in KEYPAD and (level > 0 or theirs.startswith("Brl")):
        return "keypad"
    return KNOWN_PAIRS.get((ours, theirs), "unexplained")


def _ours(keymap, level, key):
    keysym = keymap.tables[level][key]
    string = keymap.strings.get(keysym - 0x100, b"") if keysym >> 8 == 1 else b""
    return _meaning(keysym) if string.isascii() else string.decode()


def _theirs(word):
    word = word.removeprefix("+")
    return chr(int(word[2:], 16)) if word.startswith("U+") else _meaning(keysym_value(word))


def _meaning(keysym):
    """The character, or else the name of the action."""
    if keysym >= 0x1000:
        return chr(keysym ^ 0xF000)
    return chr(keysym & 0xFF) if keysym >> 8 in (0x00, 0x0B) else keysym_name(keysym)
