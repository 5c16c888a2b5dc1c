"""Any font, one's own layouts, stepping through sizes, and `consolectl setup --plain`."""

import json
import os
import sys
from pathlib import Path

import pytest

from consoled.cli.running import run_command
from consoled.formats.font.psf import write_psf
from consoled.model.font import Font
from consoled.model.keymap import Layout
from tests.guest.actors import consolectl, start_on_tty9, status_of
from tests.guest.harness import keyboard, over_ssh, run, screen, wait_until, witness
from tests.guest.saving import CONFIG, STATE, by_setfont, nothing_stays, y_key  # noqa: F401
from tests.guest.service import daemon_pid, typed

pytestmark = pytest.mark.usefixtures("nothing_stays")

NORD_BLACK = (0x2E, 0x34, 0x40)
SYMBOLS = """default xkb_symbols "basic" {
    include "us(basic)"
    key <AD01> { [ z, Z, adiaeresis, Adiaeresis ] };
    include "level3(ralt_switch)"
};
"""


def test_a_family_draws_cyrillic_and_an_unbroken_box(console, tty9, keep_keymap):
    consolectl("keymap", "layout", "us,ru", "--options", "grp:alt_shift_toggle")
    consolectl("font", "set", "DejaVu Sans Mono", "--height", 32, "--vt", 9)
    font = witness.font(9)
    assert (font.width, font.height, len(font.glyphs)) == (16, 32, 256)
    os.write(tty9, "\x1b[?25l┌────────────┐\r\n│ Жизнь, Hi! │\r\n└────────────┘".encode())
    assert "freetype" not in Path(f"/proc/{daemon_pid()}/maps").read_text()

    def lit_pixels():
        picture = screen.shot().convert("L")
        lit = {(x, y) for x in range(224) for y in range(96) if picture.getpixel((x, y)) > 64}
        box = {(x, y) for x in range(7, 217) for y in (15, 80)}
        box |= {(x, y) for x in (7, 216) for y in range(15, 81)}
        return box <= lit and lit

    lit, zhe = wait_until(lit_pixels), font.glyphs[font.unicode_map[ord("Ж")]]
    shown = "".join(str(int((32 + x, 32 + y) in lit)) for y in range(32) for x in range(16))
    assert int(shown, 2) == int.from_bytes(zhe) != 0
    assert zhe != font.glyphs[font.unicode_map[0xFFFD]]


def test_a_family_keeps_its_name_is_drawn_anew_and_can_be_configured(console, tty9):
    assert consolectl("font", "set", "jetbrainsmono 24").stderr == ""
    consolectl("font", "bigger")
    assert "Font: JetBrains Mono 28\n" in consolectl("status").stdout
    stepped = witness.font(9)
    consolectl("font", "reset")
    CONFIG.write_text('[display]\nfont = "JetBrains Mono 28"\nfont-characters = "ж"\n')
    assert [each.name for each in console.settings.apply()] == ["font"]
    drawn = witness.font(9)
    assert (drawn.height, drawn.glyphs[ord("g")]) == (28, stepped.glyphs[ord("g")])
    assert ord("ж") in drawn.unicode_map and console.settings.check() == []
    assert "freetype" not in Path(f"/proc/{daemon_pid()}/maps").read_text()
    CONFIG.write_text('[display]\nfont = "No Such 28"\n')
    assert "knows no family 'No Such'" in consolectl("settings", "apply", check=False).stderr


def test_a_new_palette_repaints_the_screen_and_so_does_a_revert(console, tty9):
    def shows_only(palette):
        return {color for _, color in screen.shot().getcolors()} == {palette[0], palette[7]}

    console.display.load_palette("vga")
    console.display.load_font("Lat2-Terminus28x14")  # This leaves margins.
    os.write(tty9, b"\x1b[?25lsome text\x1b[3")  # A program is in the middle of a sequence.
    before = witness.palette()
    wait_until(lambda: shows_only(before))
    with console.settings.trial(60):
        console.display.load_palette("nord")
        wait_until(lambda: witness.palette()[0] == NORD_BLACK and shows_only(witness.palette()))
    wait_until(lambda: shows_only(before))
    os.write(tty9, b"7m goes on")
    assert screen.text(9) == "some text goes on"


def test_only_what_can_be_acted_on_is_told(console, keep_keymap):
    console.display.load_font("Lat15-Terminus16")
    assert consolectl("keymap", "layout", "de").stderr == ""
    assert consolectl("keymap", "set", "fr-latin9").stderr == ""
    assert "bell" not in consolectl("settings", "show").stdout
    assert "bell" in consolectl("settings", "show", "--all").stdout


def test_own_layouts_type_their_keys(console, keep_keymap, tmp_path, monkeypatch):
    (tmp_path / "xkb/symbols").mkdir(parents=True)
    (tmp_path / "xkb/symbols/mine").write_text(SYMBOLS.replace("z, Z", "x, X"))
    (tmp_path / "own").write_text(SYMBOLS)
    console.switch_to(9)
    consolectl("keymap", "layout", tmp_path / "own")
    assert typed("q", "shift+q", "alt_r+q", "shift+alt_r+q") == "zZäÄ"
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    consolectl("keymap", "layout", "mine")
    assert typed("q") == "x"


def test_a_fragment_changes_only_its_own_keys(console, keep_keymap, tmp_path):
    (path := tmp_path / "esc").write_text(
        'partial xkb_symbols "esc" { key <CAPS> { [ Escape ] }; };'
    )
    console.keyboard.load_layout(Layout("de", options="caps:escape"))
    wanted = witness.keymap()
    console.keyboard.load_layout(Layout("de"))
    console.switch_to(9)
    consolectl("keymap", "add", path)
    assert witness.keymap() == wanted
    assert typed("y", "shift+semicolon", "alt_r+q") == "zÖ@"
    console.keyboard.load_keymap("fr")
    refused = consolectl("keymap", "add", path, check=False)
    assert "the keymap in use is fr; load one with consolectl keymap layout" in refused.stderr


def test_a_cleared_screen_is_blank_whatever_glyph_32_was(tty9, keep_fonts, tmp_path):
    glyphs = bytes(16) + b"\xff" * 16 * 255
    (tmp_path / "f.psf").write_bytes(write_psf(Font(8, 16, glyphs, {32: 0, ord("#"): 32})))
    consolectl("font", "set", tmp_path / "f.psf", "--vt", 9)
    os.write(tty9, b"\x1b[?25l\x1b[H\x1b[2J# #")
    two_cells = 2 * 8 * 16, tuple(witness.palette()[7])
    wait_until(lambda: two_cells in screen.shot().getcolors())


def test_the_administrators_layout_loads_by_name_and_its_slip_is_told(console, keep_keymap):
    path = Path("/etc/xkb/symbols/site")
    path.parent.mkdir(parents=True)
    try:
        path.write_text(SYMBOLS.replace("adiaeresis", "adiaresis"))
        told = consolectl("keymap", "layout", "site").stderr
    finally:
        run("rm", "-r", "/etc/xkb")
    assert f'{path}:3: unrecognized keysym "adiaresis"' in told
    assert witness.keymap().tables[0][16] & 0xFF == ord("z")


def test_bigger_and_smaller_follow_the_face_that_setfont_loaded(console, tty9):
    run("setfont", "-C", "/dev/tty9", "Lat2-Terminus28x14")
    consolectl("font", "bigger", "--vt", 9)
    assert witness.font(9) == by_setfont("Lat2-Terminus32x16")
    is_tall = "tall-fonts" in console.features()
    assert consolectl("font", "bigger", "--vt", 9, check=False).returncode == (not is_tall)
    rows, columns = map(int, run("stty", "-F", "/dev/tty9", "size").stdout.split())
    width, height = screen.shot().size  # fbcon gives back no glyphs of this width.
    assert (width // columns, height // rows) == ((20, 40) if is_tall else (16, 32))
    consolectl("font", "smaller", "--vt", 9)
    assert witness.font(9) == by_setfont("Lat2-Terminus" + ("32x16" if is_tall else "28x14"))
    run("setfont", "-d", "-C", "/dev/tty9", "Lat2-Terminus16")
    consolectl("font", "smaller", "--vt", 9)
    assert witness.font(9) == by_setfont("Lat2-Terminus28x14")


def test_the_lists_on_a_terminal(console, monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert run_command(["font", "list", "uni2", "terminus32", "--script", "greek"]) == 0
    name, size, columns, *_ = capsys.readouterr().out.splitlines()[1].split()
    assert (name, size, int(columns)) == ("Uni2-Terminus32x16", "16x32", screen.shot().width // 16)
    assert run_command(["palette", "list"]) == 0
    assert "\x1b[48;2;{};{};{}m".format(*NORD_BLACK) in capsys.readouterr().out


def answer(*steps):
    for prompt, keys in steps:
        wait_until(lambda prompt=prompt: screen.text(9).endswith(prompt), timeout=60)
        keyboard.write(keys)


def choose_all_three():
    answer(("it is):", "german\n"))
    wait_until(lambda: "German (" in screen.text(9))
    answer(("it is):", "1\n"), ("keeps de):", "\n"))
    wait_until(lambda: "suits the screen" in screen.text(9))
    answer(("it is):", "lat2 vga14\n"), ("keeps Lat2-VGA14):", "\n"))
    wait_until(lambda: "gruvbox" in screen.text(9))
    answer(("it is):", "nord\n"), ("keeps nord):", ""))
    assert (y_key(), witness.font(9).height, witness.palette()[0]) == ("z", 14, NORD_BLACK)


def state(console):
    saved = [each.name for each in console.settings.show() if each.saved]
    return witness.keymap(), witness.font(1), witness.font(9), witness.palette(), saved


def test_setup_to_the_end(console, keep_keymap):
    pid = start_on_tty9("setup", "--plain")
    choose_all_three()
    answer(("keeps nord):", "\n"), ("[Y/n]", "\n"))
    assert status_of(pid) == 0, screen.text(9)
    saved = json.loads(STATE.read_text())
    names = [saved[setting]["name"] for setting in ("keymap", "font", "palette")]
    assert names == ["xkb:de", "Lat2-VGA14", "nord"]
    assert (y_key(), witness.font(1).height, witness.palette()[0]) == ("z", 14, NORD_BLACK)


def test_setup_keeps_latin_letters_and_reverts_when_left_alone(console, keep_keymap):
    before, pid = state(console), start_on_tty9("setup", "--plain", "--timeout", "8")
    answer(("it is):", "ru\n"), ("keeps ru):", "d"))
    keyboard.press("alt+shift", "d")
    wait_until(lambda: screen.text(9).endswith("dв"))
    assert status_of(pid) == 1
    assert state(console) == before


def test_setup_over_ssh_reverts_if_it_may_not_save(console, allow):
    before = state(console)
    allow("bob", "appearance")
    with over_ssh("bob") as bob:
        setup = "consolectl", "setup", "--no-ask-password", "--json"
        refused = bob.run(*setup, input="\n\nnord\n\ny\n", check=False)
        assert (refused.returncode, state(console)) == (4, before), refused.stderr
        assert "keeps nord" in refused.stderr
        allow("bob", "configure", "appearance")
        done = bob.run(*setup, input="\n\nnord\n\ny\n")
    assert (json.loads(done.stdout), witness.palette()[0]) == ({"saved": ["palette"]}, NORD_BLACK)


def test_a_configured_option_with_no_effect_is_in_the_journal(console, keep_keymap):
    CONFIG.write_text('[keyboard]\nlayout = "de"\noptions = "ctrl:nocap"\n')
    console.settings.apply()
    assert y_key() == "z"
    journal = "journalctl", "--unit=consoled", "--lines=20", "--priority=warning"
    wait_until(lambda: "no XKB option is called 'ctrl:nocap'" in run(*journal).stdout)
