"""Files that the daemon of b771ba5 wrote in the guest. They never change, and must always open.

A fingerprint is made from a value's repr, so these also pin class names and the order of fields.
"""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from consoled.daemon.config import Config, read_config
from consoled.daemon.fonts.records import FontsFile
from consoled.daemon.keyboard.keymaps import KeymapName
from consoled.daemon.records import recall
from consoled.daemon.settings.store import Store, read_snapshot, write_snapshot
from consoled.daemon.settings.value_name import ValueName
from consoled.daemon.settings.values import NO_VALUES
from consoled.model.settings import Setting

RELEASED = Path(__file__).parent / "released-b771ba5"
SNAPSHOT = (RELEASED / "snapshot.json.gz").read_bytes()
SETTINGS = ["keymap", "lock-keys", "repeat", "font", "screen-map", "palette", "blanking"]
KINDS = ["reservation", "control", "switch-lock", "port", "trial", "capture", "tone"]


def stored(name):
    return json.loads((RELEASED / name).read_bytes())


def fingerprints(app, config, values):
    sources = app.desired.sources(config, values)
    return {setting: source.fingerprint() for setting, source in sources.items()}


@pytest.fixture
def values(tmp_path):
    shutil.copy(RELEASED / "saved/settings.json", tmp_path)
    store = Store(tmp_path)
    store.load()
    return store.values


@pytest.fixture
def leases(app, context):
    shutil.copytree(RELEASED / "leases", context.leases.folder, dirs_exist_ok=True)
    context.leases.load()
    return context.leases


def test_saved_settings_and_the_snapshot_are_written_back_the_same(values):
    assert values.settings() == SETTINGS
    assert values.encoded() == (RELEASED / "saved/settings.json").read_bytes()
    assert gzip.decompress(write_snapshot(read_snapshot(SNAPSHOT))) == gzip.decompress(SNAPSHOT)


def test_the_fingerprint_of_each_saved_setting(app, values):
    assert fingerprints(app, Config(), values) == stored("saved/applied.json")["applied"]


@pytest.mark.parametrize("folder", ["names", "layout"])
def test_the_fingerprint_of_each_configured_setting(app, folder):
    config = read_config(RELEASED / folder / "consoled.toml")
    assert fingerprints(app, config, NO_VALUES) == stored(f"{folder}/applied.json")["applied"]


def test_the_names_and_fonts_of_this_boot(values):
    folder = RELEASED / "saved"
    assert KeymapName(folder / "keymap.json").of(values.keymap.keymap()) == "custom"
    assert ValueName(folder / "palette.json").of(values.palette.palette()) == "custom"
    assert ValueName(folder / "screen-map.json").of(values.screen_map.code_points) == "custom"
    assert recall(FontsFile, folder / "fonts.json").font.choices()[0] == {0: values.font.choice()}


def test_each_kind_of_lease_opens_whole_and_resumes_in_order(leases):
    assert [lease.kind for lease in leases] == KINDS
    for lease in leases:
        expected = stored(f"leases/{lease.kind}.{lease.id}.json")
        expected["holder"]["session"] = ""
        assert json.loads(lease.model_dump_json(exclude_unset=True)) == expected


def test_the_fingerprint_of_each_setting_in_a_trial(app, leases):
    (trial,) = [lease for lease in leases if lease.kind == "trial"]
    assert trial.before.settings() == SETTINGS
    compared = [each for each in SETTINGS if app.changes.drivers[each].is_comparable]
    assert [each for each in compared if trial.is_superseded(each, read_snapshot(SNAPSHOT))] == []
    assert trial.is_superseded(Setting.PALETTE, trial.before)


def test_the_order_of_the_start(app, context):
    steps = [step.__qualname__ for step in context.on_start]
    assert steps == [
        "Leading._start",
        "Keymaps._resume",
        "Assignments._resume",
        "Desired._start",
        "SeatLink._listen",
        "Tenants._start",
        "Conflicts._start",
    ]


def test_every_setting_has_a_driver(app):
    assert app.changes.drivers.settings() == list(Setting)
