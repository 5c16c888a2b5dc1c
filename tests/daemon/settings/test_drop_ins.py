"""Drop-ins, enforced settings, and the check of a configuration."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from consoled.daemon.config import read_config
from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.distro.sources import import_files
from consoled.model.errors import FormatError, LimitsExceeded, NotFound
from consoled.model.settings import Setting


@pytest.fixture
def read(tmp_path):
    def read_with(main, drop_ins):
        (tmp_path / "consoled.toml").write_text(main)
        for name, text in drop_ins.items():
            (folder / name).write_text(text)
        return read_config(tmp_path / "consoled.toml")

    (folder := tmp_path / "consoled.toml.d").mkdir()
    return read_with


def test_later_names_replace_single_keys_and_entries(read):
    config = read(
        "[keyboard]\nkeymap = 'us'\nlock-keys = ['caps']\n"
        "[display]\npalette = 'vga'\nblank-minutes = 1\nvt-palettes = { 2 = 'vga', 3 = 'vga' }",
        {
            "20-b.conf": "[display]\nblank-minutes = 3\n[keyboard]\nkeymap = []\nlayout = 'de'",
            "10-a.toml": "display.blank-minutes = 2\ndisplay.vt-palettes.3 = 'nord'",
            "30-c.toml": "[keyboard]\nlock-keys = ['num']",
        },
    )
    display, keyboard = config.display, config.keyboard
    assert (display.palette, display.blank_minutes) == ("vga", 3)
    assert list(display.vt_palettes.values()) == ["vga", "nord"]
    assert (keyboard.keymap, keyboard.layout, list(keyboard.lock_keys)) == ([], "de", ["num"])


def test_an_empty_name_takes_one_back(app, read):
    main = "keyboard.layout = 'de'\n[display]\nfont = 'x'\npalette = 'vga'\nscreen-map = 'x'"
    emptied = "keyboard.layout = ''\n[display]\nfont = ''\npalette = ''\nscreen-map = ''"
    assert app.desired.sources(read(main, {"a.toml": emptied})) == {}


def test_backups_and_hidden_and_masked_files_are_passed_over(read, tmp_path):
    (tmp_path / "consoled.toml.d/masked.toml").symlink_to(os.devnull)
    config = read("", dict.fromkeys(["a.toml~", ".a.toml", "a.toml.dpkg-old", "README"], "junk"))
    assert [path.name for path, _ in config.stages()] == ["consoled.toml"]


@pytest.mark.parametrize("text", ["display = 1", "enforce = ['colours']", "enforce = 'font'", "["])
def test_a_mistake_names_its_drop_in(read, text):
    with pytest.raises(FormatError, match=r"consoled\.toml\.d/a\.toml: "):
        read("enforce = ['font']\n[display]", {"a.toml": text, "b.toml": ""})


def test_a_wrong_name_is_laid_to_the_file_that_gave_it(app, read, tmp_path):
    config = read("", {"a.toml": "display.palette = 'nrod'", "b.toml": "display.bell-hz = 0"})
    with pytest.raises(NotFound) as error:
        app.desired.values(app.desired.sources(config), config)
    assert str(error.value).startswith(f"{tmp_path}/consoled.toml.d/a.toml: palette: ")


def test_there_may_be_a_hundred(read):
    assert len(read("", {f"{n}.toml": "" for n in range(100)}).stages()) == 101
    with pytest.raises(LimitsExceeded, match="100 drop-ins"):
        read("", {"more.toml": ""})


def test_enforce_adds_up_and_beats_what_is_saved_until_it_is_emptied(app, read):
    def blanking(config):
        source = app.desired.sources(config, {"blanking": BlankingRecord(minutes=3)})["blanking"]
        return source.words, source.origin

    main = "enforce = ['blanking']\ndisplay.blank-minutes = 7"
    assert blanking(read(main, {"a.toml": "enforce = ['font']"})) == ("7 min", "enforced")
    assert blanking(read(main, {"b.toml": "enforce = []"})) == ("3 min", "saved")


def test_import_does_not_take_what_is_enforced(app, read, tmp_path):
    app.desired.config = read("", {"a.toml": "enforce = ['keymap']"})
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/vconsole.conf").write_text("XKBLAYOUT=de\n")
    why = f"{tmp_path}/consoled.toml.d/a.toml enforces keymap, so it cannot be saved"
    assert import_files(app.desired, tmp_path) == ([], [why])
    assert Setting.KEYMAP not in app.desired.store.values


@pytest.fixture
def check(tmp_path):
    """The real programs, with a bus that does not exist."""

    def check_texts(*texts):
        for number, text in enumerate(texts):
            (tmp_path / str(number)).write_text(text)
        command = [Path(sys.executable).with_name("consolectl"), "settings", "check", "--json"]
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/no-bus"}
        names = map(str, range(len(texts)))
        result = subprocess.run(
            [*command, *names], cwd=tmp_path, env=environment, capture_output=True
        )
        report = json.loads(result.stdout)
        assert result.returncode == (not report["valid"]) == bool(report["messages"])
        return report["messages"]

    return check_texts


def test_check_passes_a_sound_configuration(check):
    assert check("keyboard.layout = 'de'", "keyboard.variant = 'nodeadkeys'") == []


def test_check_reports_every_wrong_name(check):
    layout = "[keyboard]\nlayout = 'de'\noptions = 'ctrl:nocapz'"
    option, font, palette = check(layout, "[display]\nfont = 'none-such'\npalette = 'nrod'")
    assert option.startswith("0: keymap: no XKB option is called 'ctrl:nocapz'")
    assert font.startswith("1: font: no font is called 'none-such'")
    assert palette == "1: palette: no palette is called 'nrod'; did you mean 'nord'?"


def test_check_reports_a_wrong_key(check):
    assert check("display.fnot = 1") == [
        "0: display.fnot: there is no such key; did you mean 'font'?"
    ]
