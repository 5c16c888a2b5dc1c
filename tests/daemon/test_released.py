"""Files that each release's daemon wrote in the guest. They never change, and must always open."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

from consoled.daemon.config import Config, read_config
from consoled.daemon.context import Context
from consoled.daemon.fonts.records import FontsFile
from consoled.daemon.keyboard.keymaps import KeymapName
from consoled.daemon.records import digest, recall
from consoled.daemon.settings.driver import ValueName
from consoled.daemon.settings.schema import VALUES as SAVED
from consoled.daemon.settings.schema import Store, read_snapshot, settings_in, write_snapshot
from consoled.daemon.setup import Setup
from consoled.model.settings import Setting

SETTINGS = {
    "b771ba5": ["keymap", "lock-keys", "repeat", "font", "screen-map", "palette", "blanking"],
    "12e1d29": [each for each in Setting if each is not Setting.KERNEL_MESSAGES],
}
KINDS = ["reservation", "control", "switch-lock", "port", "trial", "capture", "tone"]


@pytest.fixture(params=SETTINGS)
def release(request):
    return request.param


@pytest.fixture
def files(release):
    return Path(__file__).parent / f"released-{release}"


def plain(data):
    """A null is as good as no key."""
    return json.loads(
        data, object_hook=lambda found: {k: v for k, v in found.items() if v is not None}
    )


@pytest.fixture
def values(files, tmp_path):
    shutil.copy(files / "saved/settings.json", tmp_path)
    store = Store(tmp_path)
    store.load()
    return store.values


@pytest.fixture
def leases(files, app, context):
    shutil.copytree(files / "leases", context.leases.folder, dirs_exist_ok=True)
    context.leases.load()
    return context.leases


def test_saved_settings_and_the_snapshot_are_written_back_the_same(release, files, values):
    assert settings_in(values) == SETTINGS[release]
    assert plain(SAVED.encode(values)) == plain((files / "saved/settings.json").read_bytes())
    snapshot = (files / "snapshot.json.gz").read_bytes()
    again = write_snapshot(read_snapshot(snapshot))
    assert plain(gzip.decompress(again)) == plain(gzip.decompress(snapshot))


@pytest.mark.parametrize("folder", ["saved", "names", "layout"])
async def test_an_upgrade_applies_nothing_again(files, tmp_path, monkeypatch, folder):
    """That would undo what was set by hand, or is being tried."""
    shutil.copytree(files / folder, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "consoled.toml"
    context = Context(read_config(path) if path.exists() else Config(), path, tmp_path, tmp_path)
    desired = Setup(context).desired
    monkeypatch.setattr(desired, "_write", lambda setting, write: pytest.fail(setting))
    await desired._start()
    now = {setting: source.fingerprint() for setting, source in desired.sources().items()}
    assert now.keys() == plain((files / folder / "applied.json").read_bytes())["applied"].keys()
    assert json.loads((tmp_path / "applied.json").read_bytes())["applied"] == now


def test_the_names_and_fonts_of_this_boot(files, values):
    folder = files / "saved"
    assert KeymapName(folder / "keymap.json").of(values["keymap"].keymap()) == "custom"
    assert ValueName(folder / "palette.json").of(values["palette"].palette()) == "custom"
    assert ValueName(folder / "screen-map.json").of(values["screen-map"].code_points) == "custom"
    assert recall(FontsFile, folder / "fonts.json").font.choices()[0] == {
        0: values["font"].choice()
    }


def test_each_kind_of_lease_opens_whole_and_resumes_in_order(files, leases):
    assert list(dict.fromkeys(lease.kind for lease in leases)) == KINDS
    assert len(list(leases)) == len(list(files.glob("leases/*")))
    for lease in leases:
        expected = plain((files / f"leases/{lease.kind}.{lease.id}.json").read_bytes())
        expected["holder"].setdefault("session", "")
        assert plain(lease.model_dump_json(exclude_unset=True)) == expected


def test_a_trial_still_reverts_each_setting(release, leases):
    (trial,) = [lease for lease in leases if lease.kind == "trial"]
    assert settings_in(trial.before) == list(trial.after) == SETTINGS[release]
    assert not any(trial.is_superseded(each, digest("as it is now")) for each in SETTINGS[release])


@pytest.mark.parametrize("release", ["12e1d29"])
async def test_what_the_kernel_cannot_read_back_is_still_held(files, values, tmp_path):
    shutil.copytree(files / "saved", tmp_path, dirs_exist_ok=True)
    drivers = Setup(Context(Config(), tmp_path, tmp_path, tmp_path)).changes.drivers
    for name in ("scancodes", "rotation", "vt-palettes", "cursor", "power-down", "bell"):
        assert drivers[Setting(name)].read_value() == values[name]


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
