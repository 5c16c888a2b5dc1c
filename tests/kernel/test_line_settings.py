"""Line settings on real ptys, with stty as the witness."""

import os
import re
import select

import pytest

from consoled.kernel import line_settings as kernel
from consoled.kernel.terminal import get_queue_lengths
from consoled.model import stty
from consoled.model.errors import InvalidArgs
from consoled.model.line_settings import CHARACTERS, CHOICES, SETTING_NAMES, SWITCHES, When

ECHO = 0x8
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="takes CAP_SYS_ADMIN")


def change(pty, words, when=When.NOW):
    wanted = stty.parse_change(words.split()).applied_to(kernel.get_line_settings(pty.fd))
    kernel.set_line_settings(pty.fd, wanted, when)
    return kernel.get_line_settings(pty.fd)


EVERY_WORD = [
    *(sign + name for name in (*SWITCHES, *stty._ALIASES) for sign in ("", "-")),
    *(word for words in CHOICES.values() for word in words),
    *stty._COMBINATIONS,
    *(f"{name} 7" for name in CHARACTERS),
    *(f"intr {value}" for value in ("^a", "^?", "^-", "undef", "^", "0x41", "0101", "65", "255")),
    *("50", "9600", "115200", "4000000", "raw sane", "echo -echo"),
]
ODD_START = "ignbrk inlcr ixany iutf8 ixoff olcuc ofill tab2 -isig -echoe xcase intr a kill b min 9"


@pytest.mark.parametrize("start", ["sane", ODD_START], ids=["sane", "odd"])
def test_every_word_does_what_it_does_in_stty(new_pty, start):
    differing = []
    for words in EVERY_WORD:
        ours, theirs = new_pty(), new_pty()
        change(ours, f"{start} {words}")
        # stty fails, with the rest done, on what a pty keeps fixed: cs8, cread and -parenb.
        complaint = theirs.stty(*start.split(), *words.split(), check=False).stderr
        assert not complaint or "unable to perform all" in complaint or "Invalid arg" in complaint
        if kernel.get_termios(ours.fd) != kernel.get_termios(theirs.fd):
            differing.append(words)
    assert not differing


@pytest.mark.parametrize(
    ("word", "meaning"),
    [
        ("8N1", "cs8 -parenb -parodd -cmspar -cstopb"),
        ("7-E-2", "cs7 parenb -parodd -cmspar cstopb"),
        ("5m1", "cs5 parenb parodd cmspar -cstopb"),
        ("115200,8n1", "115200 cs8 -parenb -parodd -cmspar -cstopb"),
        ("9600/8-S-1", "9600 cs8 parenb -parodd cmspar -cstopb"),
        ("9600,o,7,2", "9600 cs7 parenb parodd -cmspar cstopb"),
        ("115200n8", "115200 cs8 -parenb -parodd -cmspar -cstopb"),
        ("38400e7r", "38400 cs7 parenb -parodd -cmspar -cstopb crtscts"),
        ("9600n", "9600 cs8 -parenb -parodd -cmspar -cstopb"),
    ],
)
def test_framing_as_serial_programs_write_it(word, meaning):
    assert stty.parse_change([word]) == stty.parse_change(meaning.split())


def test_what_is_read_is_what_stty_shows(pty):
    pty.stty("19200", *ODD_START.split(), "cstopb", "crtscts")
    shown = pty.stty("-a").stdout
    settings = kernel.get_line_settings(pty.fd)
    assert set(stty.flag_words(settings)) == set(shown.rpartition(";")[2].split())
    values = dict(re.findall(r"(\w+) = <?(\S+?)>?;", shown))
    for name, value in settings.characters.items():
        assert stty.spell_character(name, value) == values[name]
    assert settings.input_speed == settings.output_speed == 19200


def test_settings_travel_as_words(new_pty):
    source, copy = new_pty(), new_pty()
    settings = change(source, f"{ODD_START} ispeed 300 ospeed 74880 eol 0xe9 eol2 32 quit 7")
    assert (settings.input_speed, settings.output_speed) == (300, 74880)
    assert change(copy, " ".join(stty.words_for(settings))) == settings


def test_a_usual_speed_after_an_odd_one_is_readable_by_stty(pty):
    assert change(pty, "74880").input_speed == 74880
    assert change(pty, "ospeed 57600").input_speed == 57600
    assert pty.stty("speed").stdout == "57600\n"


@pytest.mark.parametrize("when", When)
@pytest.mark.parametrize("form", ["line_settings", "termios", "termio"])
def test_each_form_applies_and_only_flush_drops_input(pty, form, when):
    pty.stty("iexten", "werase", "w")
    os.write(pty.master, b"typed\n")
    assert select.select([pty.fd], [], [], 30)[0]
    before = kernel.get_line_settings(pty.fd)
    if form == "line_settings":
        change(pty, "-echo", when)
    else:
        raw = getattr(kernel, f"get_{form}")(pty.fd)
        raw.flags[3] &= ~ECHO
        getattr(kernel, f"set_{form}")(pty.fd, raw, when)
    assert "-echo" in pty.stty("-a").stdout.split()
    assert kernel.get_line_settings(pty.fd).differences(before) == ["echo"]
    assert get_queue_lengths(pty.fd).input == (0 if when is When.FLUSH else 6)


@needs_root
def test_locked_settings_resist_stty(pty):
    before = kernel.get_line_settings(pty.fd)
    kernel.set_locked_settings(pty.fd, ["echo", "intr", "speed", "tabdly"])
    assert kernel.get_locked_settings(pty.fd) == {"echo", "intr", "speed", "tabdly"}
    pty.stty("-echo", "intr", "x", "300", "tab3", "-icanon", check=False)
    assert kernel.get_line_settings(pty.fd).differences(before) == ["icanon"]
    for names in (SETTING_NAMES, ()):
        kernel.set_locked_settings(pty.fd, names)
        assert kernel.get_locked_settings(pty.fd) == set(names)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ecko"], "did you mean 'echo"),
        (["-cs8"], "choose one of cs5"),
        (["intr"], "needs a value"),
        (["intr", "256"], "up to 255"),
        (["intr", "é"], "ASCII"),
        (["min", "x"], "min must be a number"),
        (["4294967296"], "up to 4294967295"),
        (["9" * 5000], "whole number"),
        (["٩٦٠٠"], "whole number"),
        *(([word], "nor a framing") for word in ("9N1", "8N", "8N3", "8X1", "9600,", "115.2k")),
        (["4294967296n8"], "up to 4294967295"),
        (["rows", "3"], "window size"),
        (["\x1b[2J"], r"\\x1b"),
        ([""], "not a line setting"),
        (["echo"] * 257, "256 words"),
    ],
)
def test_bad_words_are_named(words, message):
    with pytest.raises(InvalidArgs, match=message):
        stty.parse_change(words)


def test_bad_values_change_nothing(pty):
    before = kernel.get_line_settings(pty.fd)
    for wrong in (
        {"flags": before.flags | {"cs5"}},
        {"flags": before.flags | {"loud"}},
        {"characters": {}},
        {"characters": {**before.characters, "intr": 256}},
        {"output_speed": -1},
    ):
        with pytest.raises(InvalidArgs):
            kernel.set_line_settings(pty.fd, before._replace(**wrong))
    with pytest.raises(InvalidArgs, match="cannot be locked"):
        kernel.set_locked_settings(pty.fd, ["cs8"])
    assert kernel.get_line_settings(pty.fd) == before
