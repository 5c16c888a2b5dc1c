"""consoled.toml, and the sources that it and the saved settings give."""

import re
from pathlib import Path

import pytest

from consoled.daemon.config import Config, read_config
from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.distro.sources import import_files
from consoled.daemon.keyboard.keymaps import KeymapKeys
from consoled.daemon.keyboard.repeat_rate import RepeatRecord, is_met
from consoled.model.errors import FormatError, LimitsExceeded
from consoled.model.settings import Setting

SHIPPED = Path(__file__).parents[3] / "packaging/consoled.toml"
SAMPLE = Path(__file__).parent / "version-1/consoled.toml"


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8"):
        (tmp_path / "consoled.toml").write_bytes(text.encode(encoding))
        return read_config(tmp_path / "consoled.toml")

    return read_text


@pytest.fixture
def words(app):
    def in_words(config, saved=None):
        sources = app.desired.sources(config, saved)
        return {name: (each.words, each.origin) for name, each in sources.items()}

    return in_words


def test_the_shipped_file_sets_nothing_and_its_examples_set_everything(read, words):
    assert words(read_config(SHIPPED)) == {}
    examples = words(read(re.sub(r"^#(?=\S)", "", SHIPPED.read_text(), flags=re.M)))
    assert list(examples) == list(Setting)
    assert examples["keymap"][0] == "xkb:us,de:,nodeadkeys:pc105:grp:alt_shift_toggle"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_is_read(read, words, encoding):
    config = read(SAMPLE.read_text().replace("\n", "\r\n"), encoding)
    assert {name: text for name, (text, _) in words(config).items()} == {
        "keymap": "de-latin1 euro2",
        "lock-keys": "num",
        "repeat": "delay 250 ms, period 33 ms",
        "font": "Lat2-Terminus16",
        "screen-map": "ISO-8859-2",
        "palette": "solarized-dark",
        "blanking": "10 min",
    }
    assert (config.display.scale, config.display.unicode_map) == (2, "lat2u")


def test_off_is_a_value(read, words):
    config = read("[keyboard]\nlock-keys = []\n[display]\nblank-minutes = 0")
    assert words(config) == {"lock-keys": ("none", "config"), "blanking": ("never", "config")}


def test_what_is_saved_overrides_only_its_own_setting(words):
    saved = {Setting.BLANKING: BlankingRecord(minutes=3)}
    found = words(read_config(SAMPLE), saved)
    assert (found["blanking"], found["lock-keys"]) == (("3 min", "saved"), ("num", "config"))


def test_a_fingerprint_follows_every_key_of_its_setting_and_no_other(app, read):
    def marks(text):
        return {
            key: each.fingerprint() for key, each in app.desired.sources(read(text), {}).items()
        }

    before, after = marks(SAMPLE.read_text()), marks(SAMPLE.read_text().replace("e = 2", "e = 3"))
    assert [key for key in before if before[key] != after[key]] == ["font"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("version = 2\nnew = 1", "version: must be the number 1"),
        ("[display]\nfnot = 'x'", "display.fnot: there is no such key; did you mean 'font'?"),
        ("[display]\nblank_minutes = 1", "did you mean 'blank-minutes'?"),
        ("[keybord]", "keybord: there is no such key; did you mean 'keyboard'"),
        ("font = 'x'", "font: there is no such key here; it belongs under [display]"),
        ("[display]\nfont = 16", "display.font: Input should be a valid string"),
        ("[display]\nfont = 'x'\nscale = true", "display.scale: Input should be a valid integer"),
        ("[display]\nscale = 2", "display: scale needs font"),
        ("[display]\nblank-minutes = 61", "display.blank-minutes: Input should be less than"),
        ("[keyboard]\nkeymap = 'de'\nlayout = 'de'", "keyboard: set keymap or layout, not both"),
        ("[keyboard]\nvariant = 'neo'", "keyboard: variant needs layout"),
        ("[keyboard]\nlock-keys = ['nmu']", "keyboard.lock-keys.0: Input should be 'caps', 'num'"),
        ("[keyboard]\nrepeat-delay-ms = 0", "keyboard.repeat-delay-ms: Input should be greater"),
        ("[keyboard]\nkeymap = de", "line 2"),
        ('"\\u001b[2J" = 1', "\\x1b[2J: there is no such key"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(read, tmp_path, text, complaint):
    with pytest.raises(FormatError) as error:
        read(text)
    assert str(error.value).startswith(f"{tmp_path}/consoled.toml: ")
    assert complaint in str(error.value)


def test_one_keymap_needs_no_list(read):
    assert read("[keyboard]\nkeymap = 'de'").keyboard.keymap == ["de"]
    assert Config().keys(KeymapKeys).keymap == []


def test_import_reports_a_name_that_is_not_installed(app, tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/vconsole.conf").write_text("FONT_MAP=no-such-map\nFONT_SCALE=big\n")
    saved, skipped = import_files(app.desired, tmp_path)
    assert (saved, app.desired.store.values) == ([], {})
    assert [line.split(": ")[1] for line in skipped] == ["FONT_SCALE", "FONT_MAP"]


@pytest.mark.parametrize(
    ("wanted", "live", "met"),
    [
        ((300, 40), (300, 40), True),
        ((300, 40), (500, 42), True),
        ((2000, 10), (1000, 33), True),
        ((0, 50), (750, 50), True),
        ((250, 33), (250, 37), False),
        ((300, 0), (250, 33), False),
    ],
)
def test_a_repeat_rate_is_met_by_the_nearest_that_a_keyboard_can_do(wanted, live, met):
    rates = [RepeatRecord(delay_ms=delay, period_ms=period) for delay, period in (wanted, live)]
    assert is_met(*rates) is met


def test_a_huge_file_is_refused_before_it_is_parsed(read):
    with pytest.raises(LimitsExceeded, match="cannot be larger than 1024 KiB"):
        read("a = [" + "1," * (1 << 20) + "]")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[display]\nbell-hz = 5", "bell-hz: a pitch in hertz must be 21 to 20000, not 5"),
        ("[display]\nrotation = 45", "display.rotation: "),
        ("[display]\nvt-palettes = { 64 = 'vga' }", "display.vt-palettes.64: "),
        ("[keyboard]\nscancodes = { caps = 29 }", "a scancode is a number such as 0x3a"),
        ("[keyboard]\nscancodes = { 0x3a = 768 }", "keyboard.scancodes.0x3a: "),
    ],
)
def test_a_value_that_the_kernel_would_not_take_is_named(read, text, complaint):
    with pytest.raises(FormatError, match=complaint):
        read(text)
