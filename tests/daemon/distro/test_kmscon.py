"""Exporting to kmscon, importing from it and comparing with it, below a root of the test's own."""

import codecs

import pytest

from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.display.palette import record_called
from consoled.daemon.display.rotation import RotationRecord
from consoled.daemon.distro.export_plan import ExportPlan
from consoled.daemon.distro.kmscon import difference, importable
from consoled.daemon.fonts.records import FontChoice, FontRecord
from consoled.daemon.keyboard.repeat_rate import RepeatRecord
from consoled.formats.distro import kmscon
from consoled.formats.font.psf import parse_psf, write_psf
from consoled.model.errors import ConsoleError, FormatError, NotFound
from consoled.model.font import Font
from consoled.model.settings import Setting
from tests.daemon.distro.test_export import GLYPHS, export, font, keymap, root  # noqa: F401

COLORS = ["red", "green", "yellow", "blue", "magenta", "cyan"]
COLORS += [f"light-{each}" for each in (*COLORS, "grey")]
COLORS += ["black", "dark-grey", "white", "foreground", "background"]
XKB = ["layout", "variant", "model", "options", "repeat-delay", "repeat-rate"]
KEYS_OF_9 = ["font-engine", "font-name", "font-size", "palette"]
KEYS_OF_9 += [f"palette-{it}" for it in COLORS] + [f"xkb-{it}" for it in XKB]
OTHERS = {
    Setting.PALETTE: record_called("solarized-light"),
    Setting.REPEAT: RepeatRecord(delay_ms=300, period_ms=20),
    Setting.ROTATION: RotationRecord(degrees=90),
    Setting.BLANKING: BlankingRecord(minutes=5),
}


def install(root, keys, *modules):  # noqa: F811
    for name in ("usr/bin/kmscon", kmscon.CONFIG, *modules):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    (root / "usr/bin/kmscon").write_bytes("".join(f"no-{key}\0" for key in keys).encode())
    return root / kmscon.CONFIG


@pytest.fixture
def config(root):  # noqa: F811
    keys = [*KEYS_OF_9, "rotate", "dpms-timeout"]
    return install(root, keys, "usr/lib/x86_64-linux-gnu/kmscon/mod-psf.so")


def found(config):
    return kmscon.find_installation(config.parents[2])


def imported(config):
    return {setting: make() for setting, _, make in importable(found(config))}


def test_without_kmscon_only_the_keymap_and_the_font_count(root):  # noqa: F811
    with pytest.raises(NotFound):
        ExportPlan(OTHERS, root)
    assert export(keymap("de") | OTHERS, root).files == [str(root / "etc/vconsole.conf")]
    assert not (root / kmscon.FOLDER).exists()


def test_all_that_is_exported_is_read_back_and_then_agrees(config):
    values = keymap("xkb:de:nodeadkeys::ctrl:nocaps", "xkb:de") | font("mine") | OTHERS
    assert all(difference(key, value, found(config)) for key, value in values.items())
    export(values, config.parents[2])
    assert not any(difference(key, value, found(config)) for key, value in values.items())
    keys, back = found(config).keys, imported(config)
    assert back[Setting.KEYMAP].name == "xkb:de:nodeadkeys::ctrl:nocaps"
    assert back[Setting.FONT].glyphs == GLYPHS.glyphs
    assert back[Setting.PALETTE].colors == OTHERS[Setting.PALETTE].colors
    assert [keys[key] for key in ("rotate", "dpms-timeout", "xkb-repeat-rate", "font-size")] == [
        *("right", "300", "20", "8")
    ]
    assert keys["palette-background"] == "253,246,227"


def test_the_administrators_lines_stay_and_come_back_into_force(config):
    own = b"# caf\xe9\r\nxkb-keymap = /etc/mine.xkb # old\r\nrotate=left\r\nno-mouse"
    config.write_bytes(own)
    report = export(keymap("xkb:de") | OTHERS, config.parents[2])
    assert config.read_bytes().startswith(own + b"\n")
    assert "override your xkb-keymap, rotate" in "".join(report.notes)
    assert imported(config)[Setting.KEYMAP].name == "xkb:de"
    config.write_bytes(config.read_bytes() + b"rotate=upside-down\n")
    assert difference(Setting.ROTATION, OTHERS["rotation"], found(config)) == "rotate=upside-down"
    export({}, config.parents[2])
    assert config.read_bytes() == own + b"\nrotate=upside-down\n"


def test_what_it_cannot_take_is_named_each_time(config):
    wide = FontRecord.of(FontChoice("wide", {}, Font(40, 8, bytes(40))))
    values = keymap("de") | {Setting.FONT: wide, Setting.CURSOR: None, Setting.SCANCODES: None}
    (config.parents[2] / kmscon.SEAT_CONFIG).write_text("rotate=left\n")
    for _ in range(2):
        assert export(values | OTHERS, config.parents[2]).notes[:4] == [
            "kmscon does not get the keymap: it takes only XKB layouts (consolectl keymap layout)",
            "kmscon does not get the font: it takes glyphs of up to 32 pixels in width",
            "kmscon does not get the cursor: it has no such setting",
            "/etc/kmscon/seat0.seat.conf overrides rotate",
        ]


def test_version_9_gets_no_key_that_it_lacks(root):  # noqa: F811
    config = install(root, KEYS_OF_9)
    notes = export(font("mine") | OTHERS, root).notes
    lacking = [note.rpartition(" ")[2] for note in notes if "this version" in note]
    assert lacking == ["font-engine=psf", "rotate", "dpms-timeout"]
    assert "palette" in found(config).keys.keys() <= set(KEYS_OF_9)
    assert not difference(Setting.ROTATION, OTHERS["rotation"], found(config))


def test_a_file_that_kmscon_cannot_read_is_left_alone(config):
    config.write_text("rotate=left\n", "utf-16")
    with pytest.raises(FormatError, match="left alone"):
        ExportPlan(OTHERS, config.parents[2])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("etc/default/keyboard", 'XKBLAYOUT="de"\n'),
        ("etc/vconsole.conf", "KEYMAP=fr\nXKBLAYOUT=de\n"),
        ("etc/X11/xorg.conf.d/00-keyboard.conf", 'Section "A"\n\tOption "XkbLayout" "de"\n'),
    ],
)
def test_with_no_layout_of_its_own_it_has_localeds(config, name, text):
    german = keymap("de")[Setting.KEYMAP]
    assert difference(Setting.KEYMAP, german, found(config)) == "xkb:us"
    (path := config.parents[2] / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    assert difference(Setting.KEYMAP, german, found(config)) == ""
    config.write_text("xkb-layout=fr\n")
    assert difference(Setting.KEYMAP, german, found(config)) == "xkb:fr"


def test_a_file_written_by_hand_is_read(config):
    (config.parents[2] / "mine.psf").write_bytes(write_psf(GLYPHS))
    text = "font-engine = psf\n\tfont-name=/mine.psf # big\nfont-size=20\n#rotate=left\n"
    text += "palette=custom\npalette-background=1, 2, 3\nxkb-repeat-delay=200\nxkb-variant=\n"
    config.write_bytes(codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode())
    values = imported(config)
    assert list(values) == [Setting.REPEAT, Setting.FONT, Setting.PALETTE]
    assert values[Setting.REPEAT] == RepeatRecord(delay_ms=200, period_ms=50)
    assert values[Setting.FONT].height == 16
    assert values[Setting.PALETTE].colors[:2] == ["#010203", "#cd0000"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rotate=sideways", "not one of normal"),
        ("dpms-timeout=90", "whole minutes"),
        ("dpms-timeout=soon", "not a number"),
        ("palette=legacy", "knows only vga"),
        ("palette=custom\npalette-red=256,0,0", "not RED,GREEN,BLUE"),
        ("font-name=Hack", "no PSF file"),
        ("font-engine=psf\nfont-name=/none.psf", "no such file"),
        ("xkb-keymap=/mine.xkb", "no keymap file"),
        ("xkb-layout=nowhere", "nowhere"),
    ],
)
def test_what_cannot_be_imported_has_a_cause(config, line, cause):
    config.write_text(line)
    with pytest.raises(ConsoleError, match=cause):
        imported(config)


def test_no_character_of_the_fonts_table_spans_two_kilobytes():
    glyphs = Font(8, 1, bytes(512), {0x2500 + n: n // 3 for n in range(1536)})
    data = kmscon.font_file(glyphs)
    assert not any(0x80 <= byte < 0xC0 for byte in data[32 + 512 :: 1024])
    assert glyphs.unicode_map.items() <= parse_psf(data, kmscon.FONT_FILE).unicode_map.items()


def test_the_administrators_link_tells_who_runs_the_logins(root):  # noqa: F811
    for folder, target in (("usr/lib", "getty@.service"), ("etc", "kmsconvt@.service")):
        assert not kmscon.runs_the_logins(root)
        (units := root / folder / "systemd/system").mkdir(parents=True)
        (units / target).touch()
        (units / "autovt@.service").symlink_to(target)
    assert kmscon.runs_the_logins(root)
