"""Lists, suggestions, questions and one's own files, as far as they need no daemon."""

import json
import shlex
import subprocess
import sys

import pytest

from consoled.cli.main import main
from consoled.formats.alphabets import SCRIPTS
from consoled.formats.font.drawing import scaled, unscaled
from consoled.formats.font.psf import write_psf
from consoled.formats.font.reader import FONTS, read_font
from consoled.formats.font.search import sizes_of
from consoled.formats.keymap.search import KEYMAPS
from consoled.model.font import Font
from tests.formats.font.test_any_font import ZHE, A, bdf, drawn, glyph

RUSSIAN = dict.fromkeys(map(ord, SCRIPTS["cyrillic"]), 0)
SIZES = {"Lat15-Terminus16": (8, 16), "Lat15-Terminus20x10": (10, 20)}
SIZES |= {"Lat15-Terminus32x16": (16, 32), "Lat15-TerminusBold32x16": (16, 32)}
SIZES |= {"Lat2-Terminus24x12": (12, 24), "Uni2-Terminus16": (8, 16), "Uni2-VGA16": (8, 16)}
SIZES |= {"ter-114b": (8, 14), "ter-118b": (10, 18), "ter-214b": (8, 14)}


def font_of(width, height, entries=None):
    return Font(width, height, b"\x80".ljust((width + 7) // 8 * height, b"\0"), entries or {})


@pytest.fixture(autouse=True)
def machine(monkeypatch, tmp_path):
    """No bus, a screen 1920 pixels wide, and a few fonts and keymaps."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("consoled.kernel.framebuffer.screen_size", lambda: (1920, 1080))
    for catalog in (FONTS, KEYMAPS):
        (tmp_path / catalog.kind).mkdir()
        monkeypatch.setitem(vars(catalog), "directories", (tmp_path / catalog.kind,))
    for name, size in SIZES.items():
        font = font_of(*size, RUSSIAN if name.startswith("Uni2") else None)
        (tmp_path / f"font/{name}.psf").write_bytes(write_psf(font))
    (tmp_path / "font/damaged.psf").write_bytes(b"\x36\4")
    for name in ("de", "uk", "gr"):
        (tmp_path / f"keymap/{name}.map").touch()


@pytest.fixture
def ctl(capsys, monkeypatch):
    """The lines that a command prints, or of one that must fail, its message."""

    def run(line, status=0, on_terminal=False):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: on_terminal)
        found = main(shlex.split(line))
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else [" ".join(x.split()) for x in printed.out.splitlines()]

    return run


@pytest.mark.parametrize("character", ["\ue0b0", "\u2126", "\xad"], ids=ascii)
def test_any_character_that_is_asked_for_is_in_the_font(ctl, tmp_path, character):
    crowd = (glyph(0x100 + n, n.to_bytes(8)) for n in range(1, 300))
    (tmp_path / "f.bdf").write_text(bdf(glyph(65, A), *crowd, glyph(ord(character), ZHE)))
    ctl(f"font save x.psf --from ./f.bdf --characters {character}")
    assert drawn(read_font(tmp_path / "x.psf"), character) == [ZHE]


def test_a_terminal_gets_each_fonts_size_columns_and_scripts(ctl):
    lines = ctl("font list", on_terminal=True)
    assert lines[0] == "NAME SIZE COLUMNS SCRIPTS"
    assert {"Uni2-VGA16 8x16 240 cyrillic", "ter-118b 10x18 192 -", "damaged - - -"} < {*lines}


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("--size 10x20", ["Lat15-Terminus20x10"]),
        ("--size 14 terminus", ["ter-114b", "ter-214b"]),
        ("--script Cyrillic", ["Uni2-Terminus16", "Uni2-VGA16"]),
        ("--columns 150-170", ["Lat2-Terminus24x12"]),
        ("--columns 240 --script cyrillic vga", ["Uni2-VGA16"]),
    ],
)
def test_the_list_is_narrowed_and_a_program_still_gets_names(ctl, words, names):
    assert ctl(f"font list {words}") == names
    assert json.loads(*ctl(f"font list {words} --json", on_terminal=True)) == names


def test_layouts_variants_and_options_are_described(ctl):
    every = ctl("keymap list --layouts", on_terminal=True)
    assert "nodeadkeys" in every[every.index("de German") + 1].split()
    assert "OPTIONS" in every
    german = ctl("keymap list --layouts german", on_terminal=True)
    assert german[1] == "de German" and "de(neo) German (Neo 2)" in german
    assert {name[:3] for name in ctl("keymap list --layouts de")} == {"de", "de("}
    assert "ctrl:nocaps Caps Lock as Ctrl" in ctl("keymap list --options caps", on_terminal=True)
    assert ctl("keymap list --options caps ctrl")[0] == "ctrl:nocaps"


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("font set ter-132n", "did you mean 'Lat15-Terminus32x16', as Terminus is called here"),
        ("font set ter-v32b", "did you mean 'Lat15-TerminusBold32x16'"),
        ("font set Lat2-TerminusBold14", "did you mean 'ter-214b'"),
        ("font set dejavu", "try the family 'DejaVu Sans Mono'"),
        ("font set 'DejaVu Sans'", "this font is proportional"),
        ("keymap check german", "did you mean 'de' (German)? Or try: consolectl keymap layout de"),
        ("keymap check gb", "did you mean 'uk' (English (UK), XKB's gb)"),
        ("keymap check polish", "try: consolectl keymap layout pl"),
        ("palette show selenized", "did you mean 'selenized-dark' or 'selenized-light'"),
    ],
)
def test_a_wrong_name_leads_somewhere(ctl, line, hint):
    assert hint in ctl(line, status=1)


@pytest.mark.parametrize(
    ("name", "largest", "steps"),
    [
        ("Lat15-Terminus16", (64, 128), "16*1 20x10*1 32x16*1 20x10*2 32x16*2 32x16*3 32x16*4"),
        ("Lat15-Terminus16", (32, 32), "16*1 20x10*1 32x16*1"),
        ("ter-114b", (20, 40), "ter-114b*1 ter-118b*1 ter-114b*2 ter-118b*2"),
        ("default", (32, 32), "Uni2-VGA16*1 Uni2-VGA16*2"),
        ("custom", (32, 32), "*1 *2"),
    ],
)
def test_the_sizes_of_a_face(name, largest, steps):
    sizes = sizes_of(name, font_of(8, 16), largest)
    found = [f"{size.name.removeprefix('Lat15-Terminus')}*{size.scale}" for size in sizes]
    assert found == steps.split()


@pytest.mark.parametrize("factor", [1, 2, 3, 4])
def test_an_enlarged_font_is_seen_through(factor):
    assert unscaled(scaled(font_of(10, 20, RUSSIAN), factor)) == font_of(10, 20, RUSSIAN)


def test_a_family_is_converted_with_the_locales_letters(ctl, monkeypatch, tmp_path):
    monkeypatch.setenv("LC_ALL", "el_GR.UTF-8")
    ctl("font save out.psf --from 'DejaVu Sans Mono' --height 32 --characters Ж")
    font = read_font(tmp_path / "out.psf")
    assert (font.width, font.height, font.count) == (16, 32, 256)
    assert set(map(ord, "ЖΩώ")) <= font.unicode_map.keys()
    own = "--text Ω --height 32"
    assert ctl(f"font preview 'DejaVu Sans Mono' {own}") == ctl(f"font preview ./out.psf {own}")
    assert "do not go with a console font" in ctl("font preview ./out.psf --glyphs 512", status=2)


def test_a_scheme_is_chosen(ctl, tmp_path):
    lines = (f"{name}.color{n}: #0000{name}\n" for name in ("aa", "bb") for n in range(16))
    (tmp_path / "two.ad").write_text("".join(lines))
    assert "'aa', 'bb'; choose with --scheme" in ctl("palette set two.ad", status=1)
    assert ctl("palette show two.ad --scheme bb")[0] == "0 #0000bb black"


def test_an_xkb_file_is_checked_before_the_daemon_is_asked(ctl, tmp_path):
    symbols = 'xkb_symbols "basic" {\n include "us"\n key <AD01> { [ z, adiaresis ] };\n};\n'
    (tmp_path / "mine").write_text(symbols)
    for verb in ("check", "set", "layout"):
        assert 'mine:3: unrecognized keysym "adiaresis"' in ctl(f"keymap {verb} ./mine", status=1)
    (tmp_path / "mine").write_text(symbols.replace("adiaresis", "Z"))
    assert ctl("keymap check ./mine")[0].startswith("No mistakes")


def test_only_a_check_lists_the_rare_letters_that_a_layout_loses(capsys):
    assert main(["keymap", "check", "--layouts", "de"]) == 0
    assert "accents leave no room for: " in capsys.readouterr().err


QUESTION = """
import asyncio
from consoled.cli.commands.setup.lines import Question, choose
from consoled.model.errors import NotFound
async def try_out(name):
    if name == "at":
        raise NotFound("at is gone")
    return [f"tried {name}"]
names = {"de": "German", "at": "German (Austria)", "fr": "French"}
print(asyncio.run(choose(Question("Layout", names, ["fr"], try_out))))
"""


@pytest.mark.parametrize(
    ("typed", "chosen", "said"),
    [
        ("\n", "", "Enter leaves it as it is"),
        ("1\n\n", "fr", "tried fr"),
        ("german\n1\n\n", "de", "2  at  German (Austria)"),
        ("fren\n\x1b[2J\n\n", "fr", r"Nothing matches '\x1b[2J'"),
        ("de\r\nat\r\n\r\n", "de", "at is gone"),
        ("de\n", "", "there was no answer"),
    ],
)
def test_a_question_takes_names_numbers_and_words(typed, chosen, said):
    command = [sys.executable, "-c", QUESTION]
    done = subprocess.run(command, input=typed, capture_output=True, text=True)
    assert (done.stdout.strip(), said in done.stderr) == (chosen, True), done.stderr
