from dataclasses import replace

import pytest
from hypothesis import given

from consoled.formats.system_settings import Imported, read_system_settings
from consoled.model.keymap import Layout
from tests.formats.samples import damaged, however_saved, read_or_refuse, seeded

KEYBOARD = 'XKBMODEL="pc105"\nXKBLAYOUT="us, ru"\nXKBVARIANT=""\nXKBOPTIONS="grp:caps_toggle"\n'
LAYOUT = Layout("us,ru", "", "pc105", "grp:caps_toggle")
VCONSOLE = (
    "# café\nKEYMAP=de\nKEYMAP_TOGGLE=ru\nFONT=eurlatgr\nFONT_MAP=8859-2\nFONT_UNIMAP=lat2u\n"
)


@pytest.fixture
def read(tmp_path):
    """Returns the settings, and apart from them the reason for each key that was not taken."""
    fonts = tmp_path / "usr/share/consolefonts"
    fonts.mkdir(parents=True)
    for name in ("Uni2-Fixed16", "Uni2-Terminus32x16", "Uni2-VGA8", "Lat2-Terminus14"):
        (fonts / f"{name}.psf.gz").touch()
    (tmp_path / "etc/default").mkdir(parents=True)

    def read(vconsole=None, keyboard=None, setup=None):
        names = ("vconsole.conf", "default/keyboard", "default/console-setup")
        for name, content in zip(names, (vconsole, keyboard, setup), strict=True):
            if content is not None:
                data = content if isinstance(content, bytes) else content.encode()
                (tmp_path / "etc" / name).write_bytes(data)
        found = read_system_settings(tmp_path)
        assert all(line.isprintable() for line in found.skipped)
        reasons = dict(line.split(": ", 2)[1:] for line in found.skipped)
        return replace(found, skipped=()), reasons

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
        ("FONTFACE=Terminus FONTSIZE=8x8", Imported(font="Uni2-VGA8")),
        ("FONTFACE=guess", Imported(font="Uni2-Fixed16")),
        (
            "FONTFACE=Terminus FONTSIZE=14 CHARMAP=iso8859-2",
            Imported(font="Lat2-Terminus14", screen_map="ISO-8859-2"),
        ),
        (
            "FONT=/usr/share/consolefonts/a.psf.gz FONT_MAP=b.sfm ACM=c",
            Imported(font="a.psf.gz", unicode_map="b.sfm", screen_map="c"),
        ),
    ],
)
def test_the_font_is_the_one_that_setupcon_would_load(read, setup, wanted):
    assert read(setup=setup) == (wanted, {})


def test_vconsole_wins_and_the_losers_are_listed(read):
    found, reasons = read("KEYMAP=de\nFONT=a\nFONT_SCALE=200%", KEYBOARD, "FONTFACE=VGA")
    assert found == Imported(("de",), font="a", font_scale=2)
    assert reasons == {
        "FONTFACE": "FONT in vconsole.conf is taken instead",
        **dict.fromkeys(
            ("XKBLAYOUT", "XKBMODEL", "XKBOPTIONS"), "KEYMAP in vconsole.conf is taken instead"
        ),
    }


def test_a_link_between_the_files_reports_nothing_twice(read, tmp_path):
    (tmp_path / "etc/vconsole.conf").symlink_to("default/keyboard")
    assert read(keyboard=KEYBOARD) == (Imported(layout=LAYOUT), {})


@pytest.mark.parametrize(
    ("file", "line", "reason"),
    [
        ("vconsole", "KEYMAPS=de", "unknown key; did you mean 'KEYMAP'"),
        ("vconsole", "KEYMAP=@kernel", "keeps the kernel's own"),
        ("vconsole", "KEYMAP_TOGGLE=ru", "it has no effect here"),
        ("vconsole", "FONT=/home/me/font.psf", "is not a system file"),
        ("vconsole", "FONT_SCALE=150%", "a scale is a whole number"),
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


def test_nothing_is_run(read, tmp_path):
    found, reasons = read(setup=f"FONT=$(touch {tmp_path}/ran)\ntouch {tmp_path}/ran\n")
    assert (found, list(reasons)) == (Imported(), ["FONT", "touch"])
    assert not (tmp_path / "ran").exists()


@seeded
@given(damaged(VCONSOLE), damaged(KEYBOARD + "FONTFACE=VGA\nFONTSIZE=8x16\nCODESET=Uni2\n"))
def test_any_bytes_give_settings_or_our_error(read, vconsole, setup):
    if result := read_or_refuse(lambda data: read(vconsole, setup=data), setup):
        assert not (result[0].keymaps and result[0].layout)
