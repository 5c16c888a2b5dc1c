"""The stored formats. The files in version-1 are never changed: every release must read them."""

import gzip
import itertools
import json
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import pytest

from consoled.daemon.display.blanking import BlankingRecord
from consoled.daemon.fonts.records import AutoFont, FontChoice, FontsFile, FontTable
from consoled.daemon.keyboard.keymaps import KeymapName
from consoled.daemon.records import digest, recall
from consoled.daemon.settings.desired import AppliedFile
from consoled.daemon.settings.driver import ValueName
from consoled.daemon.settings.schema import Store, read_snapshot, settings_in, write_snapshot
from consoled.daemon.settings.trial import Trial
from consoled.model.errors import FormatError, LimitsExceeded
from consoled.model.font import Font
from consoled.model.palette import Color
from consoled.model.settings import Setting

SAMPLES = Path(__file__).parent / "version-1"
SNAPSHOT = (SAMPLES / "snapshot.json.gz").read_bytes()
COLORS = tuple(Color(n, n + 16, n + 32) for n in range(16))
FONT = FontChoice("custom", {0x41: 1}, Font(8, 8, bytes(range(16))))


def loaded(folder):
    store = Store(folder)
    store.load()
    return store


@pytest.fixture
def store(tmp_path):
    shutil.copy(SAMPLES / "settings.json", tmp_path)
    return loaded(tmp_path)


def test_saved_settings_of_version_1(store):
    values = store.values
    keymap = values["keymap"].keymap()
    assert (keymap.tables[0][21], keymap.tables[0][40]) == (0xB7A, 0x20AC ^ 0xF000)
    assert (keymap.strings, keymap.accents) == ({0: b"\x1b[[A"}, ((0x60, 0x61, 0xE0),))
    assert (values["font"].choice(), values["palette"].palette()) == (FONT, COLORS)
    assert (values["lock-keys"], values["repeat"].period_ms, values["blanking"].minutes) == (
        ["num"],
        33,
        0,
    )
    assert values["screen-map"].code_points[255] == 0xF0FF


def test_a_snapshot_of_version_1(store):
    snapshot = read_snapshot(SNAPSHOT)
    assert (snapshot["keymap"], snapshot["palette"]) == (
        store.values["keymap"],
        store.values["palette"],
    )
    assert snapshot["font"].choices() == ({0: FONT}, {1: FONT, 2: FONT})
    assert (snapshot["lock-keys"][1].on, snapshot["modes"][1].meta) == (["num"], "escape")
    assert read_snapshot(write_snapshot(snapshot)) == snapshot
    assert read_snapshot(gzip.decompress(SNAPSHOT).decode().encode("utf-16")) == snapshot


def test_the_runtime_files_of_version_1(store):
    fonts = recall(FontsFile, SAMPLES / "fonts.json")
    wanted, _ = fonts.font.choices()
    assert (wanted[0].auto, wanted[7], list(fonts.pending)) == (AutoFont(2, ""), FONT, [7])
    assert ValueName(SAMPLES / "palette.json").of(COLORS) == "mine"
    assert ValueName(SAMPLES / "palette.json").of(COLORS[::-1]) == ""
    assert (
        ValueName(SAMPLES / "screen-map.json").of(store.values["screen-map"].code_points)
        == "straight"
    )
    assert KeymapName(SAMPLES / "keymap.json").of(store.values["keymap"].keymap()) == "de"
    assert list(recall(AppliedFile, SAMPLES / "applied.json").applied) == ["palette"]


def test_a_trial_of_version_1():
    trial = Trial.model_validate_json(next(SAMPLES.glob("trial.*")).read_bytes())
    assert (trial.detail, trial.deadline, trial.outlives_holder) == ("running palette", 12.5, True)
    assert trial.before["palette"].palette() == COLORS
    assert not trial.is_superseded(Setting.PALETTE, digest(trial.before["palette"]))


def test_saving_or_forgetting_one_setting_leaves_the_others(store, tmp_path):
    before = json.loads((tmp_path / "settings.json").read_text())
    store.save({Setting.BLANKING: BlankingRecord(minutes=5)})
    store.forget([Setting.FONT])
    del before["font"]
    assert json.loads((tmp_path / "settings.json").read_text()) == before | {
        "blanking": {"minutes": 5}
    }


def test_forgetting_nothing_writes_nothing(tmp_path):
    loaded(tmp_path).forget([Setting.FONT])
    assert list(tmp_path.iterdir()) == []


def test_a_kill_at_any_line_of_a_save_leaves_the_old_settings_or_the_new(store, tmp_path):
    change = {Setting.BLANKING: BlankingRecord(minutes=5)}
    old, new, seen = store.values, store.values | change, []
    for last_line in itertools.count():
        shutil.copy(SAMPLES / "settings.json", tmp_path)
        if not (pid := os.fork()):
            save_until(last_line, store, change)
        _, status = os.waitpid(pid, 0)
        seen.append([old, new].index(loaded(tmp_path).values))
        if not os.WIFSIGNALED(status):
            break
    assert status == 0
    assert seen == sorted(seen)
    assert seen.count(0) > 5 < seen.count(1)


def save_until(last_line, store, change):
    lines = itertools.count()

    def trace(frame, event, argument):
        if next(lines) == last_line:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace if "/consoled/" in frame.f_code.co_filename else None

    try:
        sys.settrace(trace)
        store.save(change)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-20],
        lambda data: bytes(len(data)),
        lambda data: data.replace(b'"version":1', b'"version":2'),
        lambda data: data.replace(b'"width":8', b'"width":0'),
        lambda data: b"[" * 100_000,
    ],
)
def test_a_damaged_file_is_kept_aside_and_reported(tmp_path, caplog, damage):
    data = damage((SAMPLES / "settings.json").read_bytes())
    (tmp_path / "settings.json").write_bytes(data)
    store = loaded(tmp_path)
    aside = tmp_path / "settings.json.damaged"
    assert (settings_in(store.values), list(tmp_path.iterdir())) == ([], [aside])
    assert aside.read_bytes() == data
    assert str(aside) in store.problems()[0]
    assert "damaged" in caplog.text


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        (["version"], 2, "version: must be the number 1"),
        (["surprise"], 1, "surprise: there is no such key"),
        (["keymap", "tables"], {}, "keymap: a whole keymap needs table 0"),
        (["keymap", "tables", "1"], "AAAAAAAA", "keymap: table 1 has 3 keys"),
        (["keymap", "name"], "a\0b", "keymap.name: "),
        (["font", "shown", "1"], 5, "font: there is no font number 5"),
        (["font", "shown", "64"], 0, "font.shown.64: "),
        (["font", "fonts", 0, "height"], 200, "font.fonts.0: glyphs of 8x200 pixels do not fit"),
        (["font", "fonts", 0, "glyphs"], "!", "font.fonts.0.glyphs: "),
        (["font", "fonts", 0, "name"], "a\0b", "font.fonts.0.name: "),
        (["palette", "colors"], ["#000000"], "palette.colors: "),
        (["screen_map", "code_points", 3], 0x10000, "screen_map.code_points.3: "),
        (["modes", "1", "meta"], "sideways", "modes.1.meta: "),
    ],
)
def test_a_mistake_in_a_snapshot_names_its_key(path, value, complaint):
    place = whole = json.loads(gzip.decompress(SNAPSHOT))
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    with pytest.raises(FormatError) as error:
        read_snapshot(json.dumps(whole).encode())
    assert str(error.value).startswith(f"the snapshot: {complaint}")


def test_what_is_no_snapshot_is_refused():
    with pytest.raises(FormatError, match="not a file that `snapshot save` wrote"):
        read_snapshot(b"\x72\xb5\x4a\x86 a font")
    with pytest.raises(FormatError, match="compressed data is damaged"):
        read_snapshot(SNAPSHOT[:-30])
    with pytest.raises(LimitsExceeded, match="larger than 16 MiB"):
        read_snapshot(gzip.compress(b" " * (17 << 20)))


def test_vts_share_a_font_and_too_many_large_ones_are_refused():
    def snapshot_of(seeds):
        noise = [random.Random(seed).randbytes(512 << 10) for seed in seeds]
        fonts = {vt: FontChoice("", {}, Font(64, 128, data)) for vt, data in enumerate(noise, 1)}
        return write_snapshot({Setting.FONT: FontTable.of({}, fonts)})

    assert len(read_snapshot(snapshot_of([1] * 12))["font"].fonts) == 1
    with pytest.raises(LimitsExceeded, match="too many different fonts"):
        snapshot_of(range(5))
