from dataclasses import replace

import pytest
from hypothesis import given

from consoled.formats.distro.kernel_options import parse_kernel_options
from consoled.formats.distro.system_settings import (
    Imported,
    read_kernel_settings,
    read_system_settings,
)
from consoled.formats.distro.system_values import load_font, load_keymap
from consoled.formats.keymap.spelling import keysym_value
from consoled.model.font import Font
from consoled.model.keymap import Layout
from tests.formats.samples import damaged, however_saved, read_or_refuse, seeded

INSTALLED = {
    "consolefonts": "Uni2-Fixed16.psf.gz Uni2-Terminus32x16.psf.gz Uni2-VGA8.psf.gz "
    "Lat2-Terminus14.psf.gz eurlatgr.psfu.gz a.psf.gz",
    "consoletrans": "8859-2.acm ISO-8859-2.acm.gz c.acm lat2u.uni b.sfm",
    "kbd/keymaps/i386/qwerty": "cz.map.gz ru.map.gz",
    "kbd/keymaps/i386/qwertz": "cz.map.gz de.map.gz",
}
KEYBOARD = 'XKBMODEL="pc105"\nXKBLAYOUT="us, ru"\nXKBVARIANT=""\nXKBOPTIONS="grp:caps_toggle"\n'
LAYOUT = Layout("us,ru", "", "pc105", "grp:caps_toggle")
VCONSOLE = (
    "# café\nKEYMAP=de\nKEYMAP_TOGGLE=ru\nFONT=eurlatgr\nFONT_MAP=8859-2\nFONT_UNIMAP=lat2u\n"
)


def by_name(found):
    """With each file's name in place of the file."""
    named = {key: getattr(found, key) for key in ("font", "unicode_map", "screen_map")}
    names = {key: each and each.name for key, each in named.items()}
    return replace(found, keymaps=tuple(each.name for each in found.keymaps), skipped=(), **names)


@pytest.fixture
def root(tmp_path):
    for folder, names in INSTALLED.items():
        (tmp_path / "usr/share" / folder).mkdir(parents=True)
        for name in names.split():
            (tmp_path / "usr/share" / folder / name).touch()
    for folder in ("etc/default", "etc/console-setup", "bin"):
        (tmp_path / folder).mkdir(parents=True)
    return tmp_path


@pytest.fixture
def read(root):
    """Returns the settings, and apart from them the reason for each key that was not taken."""

    def read(vconsole=None, keyboard=None, setup=None, falls_back=True):
        names = ("vconsole.conf", "default/keyboard", "default/console-setup")
        for name, content in zip(names, (vconsole, keyboard, setup), strict=True):
            if content is not None:
                data = content if isinstance(content, bytes) else content.encode()
                (root / "etc" / name).write_bytes(data)
        found = read_system_settings(root, falls_back=falls_back)
        assert all(line.isprintable() for line in found.skipped)
        return by_name(found), dict(line.split(": ", 2)[1:] for line in found.skipped)

    return read


def test_no_files_ask_for_nothing(read):
    assert read() == (Imported(), {})


@however_saved
def test_vconsole(read, save):
    wanted = Imported(("de", "ru"), font="eurlatgr", unicode_map="lat2u", screen_map="8859-2")
    assert read(save(VCONSOLE)) == (wanted, {})


def test_debians_files(read):
    setup = 'ACTIVE_CONSOLES="/dev/tty[1-6]"\nCHARMAP="UTF-8"\nCODESET="guess"\nVIDEOMODE=\n'
    found, reasons = read(keyboard=KEYBOARD, setup=setup + 'FONTFACE="Fixed"\nFONTSIZE="8x16"')
    assert found == Imported(layout=LAYOUT, font="Uni2-Fixed16")
    assert reasons == {"ACTIVE_CONSOLES": "consoled sets up every VT"}


@pytest.mark.parametrize(
    ("setup", "wanted"),
    [
        ("FONTFACE=Terminus FONTSIZE=16x32", Imported(font="Uni2-Terminus32x16")),
        ("FONTFACE=Terminus FONTSIZE=32X16", Imported(font="Uni2-Terminus32x16")),
        ("FONTFACE=guess", Imported(font="Uni2-Fixed16")),
        (
            "FONTFACE=Terminus FONTSIZE=14 CHARMAP=iso8859-2",
            Imported(font="Lat2-Terminus14", screen_map="ISO-8859-2"),
        ),
        (
            "FONT=/usr/share/consolefonts/a.psf.gz FONT_MAP=b.sfm ACM=c",
            Imported(font="a", unicode_map="b", screen_map="c"),
        ),
    ],
)
def test_the_font_is_the_one_that_setupcon_would_load(read, setup, wanted):
    assert read(setup=setup) == (wanted, {})


def test_an_unknown_face_becomes_another_as_with_setupcon_and_is_reported(read):
    found, reasons = read(setup="FONTFACE=Termnus FONTSIZE=8x8")
    assert found == Imported(font="Uni2-VGA8")
    assert reasons == {
        "FONTFACE": "no font is called 'Uni2-Termnus8'; like setupcon, consoled takes Uni2-VGA8"
    }


def test_the_files_that_the_machine_boots_with_win_and_the_losers_are_listed(read, root):
    found, reasons = read("KEYMAP=de\nFONT=a\nFONT_SCALE=200%", KEYBOARD, "FONTFACE=Fixed")
    assert found == Imported(("de",), font="a", font_scale=2)
    losers = "FONTFACE", "XKBLAYOUT", "XKBMODEL", "XKBOPTIONS"
    assert reasons == dict.fromkeys(losers, "this machine boots with vconsole.conf")

    (root / "bin/setupcon").touch()
    found, reasons = read()
    assert found == Imported(layout=LAYOUT, font="Uni2-Fixed16")
    losers = "KEYMAP", "FONT", "FONT_SCALE"
    assert reasons == dict.fromkeys(losers, "this machine boots with console-setup's files")


def test_the_other_files_count_only_for_an_import(read):
    assert read(keyboard=KEYBOARD, falls_back=False) == (Imported(), {})


@pytest.mark.parametrize(("folder", "name"), [("qwertz", "qwertz/cz"), ("qwerty", "cz")])
def test_a_path_means_that_very_file(read, root, folder, name):
    path = f"usr/share/kbd/keymaps/i386/{folder}/cz.map.gz"
    assert read(f"KEYMAP=/{path}") == (Imported((name,)), {})
    assert read_system_settings(root).keymaps[0].path == root / path


def test_a_name_that_is_not_installed_costs_only_itself(read):
    found, reasons = read("KEYMAP=gone\nXKBLAYOUT=de\nFONT=eurlatgr\nFONT_UNIMAP=gone\n")
    assert found == Imported(layout=Layout("de"), font="eurlatgr")
    assert list(reasons) == ["KEYMAP", "FONT_UNIMAP"]
    assert all("is called 'gone'" in reason for reason in reasons.values())


def test_console_setups_remap_is_laid_over_the_layout(read, root):
    (root / "bin/setupcon").touch()
    (root / "etc/console-setup/remap.inc").write_text("keycode 97 = Escape\n")
    read(keyboard='XKBLAYOUT="us"\nXKBOPTIONS="ctrl:nocaps,no:such_option"\n')
    warnings = []
    plain = load_keymap(read_system_settings(root), warnings.append).value.tables[0]
    assert [plain[58], plain[97]] == [keysym_value("Control"), keysym_value("Escape")]
    assert chr(plain[21] & 0xFF) == "y"
    assert "no:such_option" in "".join(warnings)


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("quiet vconsole.keymap=de vconsole.keymap-toggle=ru", Imported(("de", "ru"))),
        (
            'vconsole.keymap="de" rd.vconsole.keymap=ru rd.vconsole.font=a',
            Imported(("de",), font="a"),
        ),
        ("vconsole.keymap=ru vconsole.keymap=fr", Imported(layout=Layout("fr"))),
        ("vconsole.font=a vconsole.font_unimap=b", Imported(font="a", unicode_map="b")),
        ("vconsole.font_scale=2", Imported(font_scale=2)),
        ("vconsole.font=gone vconsole.font_scale=2", Imported()),
        ('x="vconsole.keymap=de y" vconsole.keymap=@kernel', Imported()),
    ],
)
def test_the_kernels_command_line(root, line, wanted):
    assert by_name(read_kernel_settings(parse_kernel_options(line), root)) == wanted


def test_a_scale_alone_enlarges_the_font_in_use_only_once():
    found = Imported(font_scale=2)
    once, entries = load_font(found, Font(2, 1, b"\x80", {65: 0}))
    assert (once, entries) == (Font(4, 2, b"\xc0\xc0", {65: 0}), {65: 0})
    assert load_font(found, once) == (once, entries)


@pytest.mark.parametrize(
    ("keyboard", "layout"),
    [
        ('XKBOPTIONS="caps:escape"', Layout("us", options="caps:escape")),
        ('XKBMODEL=pc104\nXKBLAYOUT=""\nXKBVARIANT=dvorak', Layout("us", "dvorak", "pc104")),
    ],
)
def test_with_no_layout_debians_other_keys_are_for_us(read, keyboard, layout):
    assert read(keyboard=keyboard) == (Imported(layout=layout), {})


def test_a_link_between_the_files_reports_nothing_twice(read, tmp_path):
    (tmp_path / "etc/vconsole.conf").symlink_to("default/keyboard")
    assert read(keyboard=KEYBOARD) == (Imported(layout=LAYOUT), {})


@pytest.mark.parametrize(
    ("file", "line", "reason"),
    [
        ("vconsole", "KEYMAPS=de", "unknown key; did you mean 'KEYMAP'"),
        ("vconsole", "KEYMAP=@kernel", "keeps the kernel's own"),
        ("vconsole", "KEYMAP_TOGGLE=ru", "it has no effect here"),
        ("vconsole", "FONT=/home/me/font.psf", "there is no file"),
        ("setup", "FONT='a.psf b.psf'", "it names several files"),
        ("setup", "FONTSIZE=16", "without FONTFACE"),
        ("setup", "CHARMAP=UTF8", "unknown encoding; did you mean 'UTF-8'"),
        ("keyboard", "XKBLAYOUT=$LAYOUT", "needs a shell"),
    ],
)
def test_a_key_that_is_not_taken_is_listed_with_the_reason(read, file, line, reason):
    found, reasons = read(**{file: line})
    assert found == Imported()
    assert list(reasons) == [line.partition("=")[0]]
    assert reason in reasons[line.partition("=")[0]]


def test_a_scale_is_whole(read):
    found, reasons = read("FONT=a\nFONT_SCALE=150%")
    assert found == Imported(font="a")
    assert "a scale is a whole number" in reasons["FONT_SCALE"]


def test_nothing_is_run(read, tmp_path):
    found, reasons = read(setup=f"FONT=$(touch {tmp_path}/ran)\ntouch {tmp_path}/ran\n")
    assert (found, list(reasons)) == (Imported(), ["FONT", "touch"])
    assert not (tmp_path / "ran").exists()


@seeded
@given(damaged(VCONSOLE), damaged(KEYBOARD + "FONTFACE=VGA\nFONTSIZE=8x16\nCODESET=Uni2\n"))
def test_any_bytes_give_settings_or_our_error(read, vconsole, setup):
    if result := read_or_refuse(lambda data: read(vconsole, setup=data), setup):
        assert not (result[0].keymaps and result[0].layout)
