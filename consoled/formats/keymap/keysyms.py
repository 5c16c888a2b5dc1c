"""What a keysym's bits mean, and the names of those that no charset affects."""

from string import ascii_lowercase, ascii_uppercase

# The high byte of a keysym is its type, and the low byte a value within that type.
TYPE = 0xFF00
VALUE = 0x00FF

LATIN = 0x0000
FUNCTION = 0x0100
SPECIAL = 0x0200
KEYPAD = 0x0300
DEAD = 0x0400
CONSOLE = 0x0500
CURSOR = 0x0600
MODIFIER = 0x0700
META = 0x0800
CODE_DIGIT = 0x0900
LOCK = 0x0A00
LETTER = 0x0B00
STICKY = 0x0C00
DEAD_CHARACTER = 0x0D00
BRAILLE = 0x0E00
CSI = 0x0F00

FIRST_UNICODE = 0x1000
UNICODE_MASK = 0xF000
"""From FIRST_UNICODE up, a keysym is a code point XOR this, so code points end below it."""

# A key table's number is the sum of the modifiers that select it.
SHIFT, ALTGR, CONTROL, ALT = 1, 2, 4, 8
MODIFIERS = ("Shift", "AltGr", "Control", "Alt", "ShiftL", "ShiftR", "CtrlL", "CtrlR", "CapsShift")

BACKTAB = FUNCTION | 255


def _numbered(prefix: str, first: int, last: int) -> str:
    return " ".join([f"{prefix}{number}" for number in range(first, last + 1)])


def _prefixed(prefix: str, names: str) -> str:
    return " ".join([prefix + name for name in names.split()])


# Each run gives the names of consecutive keysyms.
_RUNS = {
    LATIN: f"""
        nul {_prefixed("Control_", "a b c d e f g")} BackSpace Tab Linefeed
        {_prefixed("Control_", "k l m n o p q r s t u v w x y z")} Escape
        {_prefixed("Control_", "backslash bracketright asciicircum underscore")}
        space exclam quotedbl numbersign dollar percent ampersand apostrophe
        parenleft parenright asterisk plus comma minus period slash
        zero one two three four five six seven eight nine
        colon semicolon less equal greater question at
        {" ".join(ascii_uppercase)} bracketleft backslash bracketright asciicircum underscore grave
        {" ".join(ascii_lowercase)} braceleft bar braceright asciitilde Delete""",
    FUNCTION: f"""
        {_numbered("F", 1, 20)} Find Insert Remove Select Prior Next Macro Help Do Pause
        {_numbered("F", 21, 246)}""",
    SPECIAL: """
        VoidSymbol Return Show_Registers Show_Memory Show_State Break Last_Console
        Caps_Lock Num_Lock Scroll_Lock Scroll_Forward Scroll_Backward Boot Caps_On
        Compose SAK Decr_Console Incr_Console KeyboardSignal Bare_Num_Lock""",
    KEYPAD: f"""
        {_numbered("KP_", 0, 9)}
        {_prefixed("KP_", "Add Subtract Multiply Divide Enter Comma Period MinPlus")}""",
    DEAD: _prefixed(
        "dead_",
        """grave acute circumflex tilde diaeresis cedilla macron kbreve abovedot abovering
        kdoubleacute kcaron kogonek iota voiced_sound semivoiced_sound belowdot hook horn stroke
        abovecomma abovereversedcomma doublegrave invertedbreve belowcomma currency greek""",
    ),
    CONSOLE: _numbered("Console_", 1, 63),
    CURSOR: "Down Left Right Up",
    MODIFIER: " ".join(MODIFIERS),
    CODE_DIGIT: f"{_numbered('Ascii_', 0, 9)} {_prefixed('Hex_', ' '.join('0123456789ABCDEF'))}",
    LOCK: " ".join([f"{modifier}_Lock" for modifier in MODIFIERS]),
    STICKY: " ".join([f"S{modifier}" for modifier in MODIFIERS]),
    BRAILLE: f"Brl_blank {_numbered('Brl_dot', 1, 10)}",
    # The value is the number in the key's escape sequence, and xterm left gaps in those.
    CSI | 1: _prefixed("Csi_", "Home Insert Delete End PgUp PgDn"),
    CSI | 11: _numbered("Csi_F", 1, 5),
    CSI | 17: _numbered("Csi_F", 6, 10),
    CSI | 23: _numbered("Csi_F", 11, 14),
    CSI | 28: _numbered("Csi_F", 15, 16),
    CSI | 31: _numbered("Csi_F", 17, 20),
}

NAMES = {
    keysym: name for first, run in _RUNS.items() for keysym, name in enumerate(run.split(), first)
}
"""The usual name of each ASCII character and each action."""

_SYNONYMS = {
    "BackSpace": "Control_h",
    "Tab": "Control_i",
    "Linefeed": "Control_j",
    "asciicircum": "circumflex",
    "asciitilde": "tilde",
    "Find": "Home",
    "Select": "End",
    "Prior": "PageUp",
    "Next": "PageDown",
    "F246": "Backtab",
    "KeyboardSignal": "Spawn_Console",
    # Keymaps used these four names before the kernel had such dead keys.
    "dead_circumflex": "dead_caron",
    "dead_tilde": "dead_breve dead_doubleacute",
    "dead_cedilla": "dead_ogonek",
    "AltGr": "AltR Alt_R AltGr_R",
    "Alt": "AltL Alt_L AltGr_L",
    "ShiftL": "Shift_L",
    "ShiftR": "Shift_R",
    "CtrlL": "Control_L",
    "CtrlR": "Control_R",
    "CapsShift": "Uncaps_Shift",
    "AltGr_Lock": "AltRLock",
    "Alt_Lock": "AltLLock",
    "SControl": "SCtrl",
}

KEYSYMS = {name: keysym for keysym, name in NAMES.items()}
"""The other way, with synonyms."""
KEYSYMS |= {other: KEYSYMS[name] for name, others in _SYNONYMS.items() for other in others.split()}

_OLDER_NAMES = {"Delete": "Remove", "PgUp": "Prior", "PgDn": "Next"}
BEFORE_CSI = {
    keysym: KEYSYMS[_OLDER_NAMES.get(name[4:], name[4:])]
    for keysym, name in NAMES.items()
    if keysym & TYPE == CSI
}
"""For each Csi_ keysym, the function key that older kernels have in its place."""

# The other types take any value.
_VALUE_COUNTS = {
    SPECIAL: 20,
    KEYPAD: 20,
    DEAD: 27,
    CURSOR: 4,
    MODIFIER: 9,
    CODE_DIGIT: 26,
    LOCK: 9,
    STICKY: 9,
    BRAILLE: 11,
}


def kernel_accepts(keysym: int) -> bool:
    """Whether a key can be given this keysym."""
    return 0 <= keysym <= 0xFFFF and keysym & VALUE < _VALUE_COUNTS.get(keysym & TYPE, 256)


def is_ascii(keysym: int) -> bool:
    """Whether this types an ASCII character, with or without regard to Caps Lock."""
    return keysym & ~0x7F in (LATIN, LETTER)
