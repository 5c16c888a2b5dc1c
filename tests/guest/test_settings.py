"""Saving, configuring, applying and importing settings, and snapshots."""

import contextlib
import gzip
import json
import os
import termios
from pathlib import Path

import pytest

from consoled.model import errors
from consoled.model.settings import Setting
from tests.guest.actors import consolectl
from tests.guest.harness import run, wait_until, witness
from tests.guest.harness.accounts import sshd
from tests.guest.saving import (
    CONFIG,
    FONT,
    KDSKBLED,
    MINE,
    OTHER_FONT,
    STATE,
    blank_seconds,
    by_setfont,
    kernel_state,
    nothing_stays,  # noqa: F401
    repeat_rate,
    y_key,
)
from tests.guest.service import systemctl

SAMPLES = Path(__file__).parents[1] / "daemon/settings/version-1"

pytestmark = pytest.mark.usefixtures("nothing_stays")


def saved(console):
    return {each.name: (each.saved, each.source) for each in console.settings.show() if each.source}


@contextlib.contextmanager
def all_output_stopped():
    with contextlib.ExitStack() as stack:
        for vt in witness.allocated_vts():
            stack.callback(os.close, fd := os.open(f"/dev/tty{vt}", os.O_RDWR | os.O_NOCTTY))
            termios.tcflow(fd, termios.TCOOFF)
            stack.callback(termios.tcflow, fd, termios.TCOON)
        yield


def test_apply_is_idempotent_and_what_is_saved_overrides_the_file(console, keep_keymap):
    CONFIG.write_text(
        '[keyboard]\nkeymap = "de"\nlock-keys = ["num"]\nrepeat-delay-ms = 300\n'
        f'repeat-period-ms = 40\n[display]\nfont = "{FONT}"\nscreen-map = "KOI8-R"\n'
        'palette = "gruvbox-dark"\nblank-minutes = 7\n'
    )
    report = json.loads(consolectl("settings", "apply", "--check", "--json").stdout)
    assert report["changed"]
    named = ["keymap", "lock-keys", "repeat", "font", "screen-map", "palette", "blanking"]
    assert [each["name"] for each in report["changes"]] == named
    assert (y_key(), witness.lock_keys(9), saved(console)) == ("y", set(), {})

    assert [each.name for each in console.settings.apply()] == named
    assert (y_key(), witness.font(9), blank_seconds()) == ("z", by_setfont(FONT), 420)
    assert witness.lock_keys(9) == witness.default_lock_keys(9) == {"num"}
    assert (witness.screen_map()[0xC1], witness.palette()[0]) == (ord("а"), (0x28, 0x28, 0x28))
    wait_until(lambda: repeat_rate() == (500, 42))  # the nearest that a PS/2 keyboard can do
    witness.vt.request(9, KDSKBLED, 0x20)  # Num Lock is pressed, and stays the default
    assert (console.settings.apply(), witness.lock_keys(9)) == ([], set())

    witness.set_palette(MINE)
    assert console.settings.save(Setting.PALETTE) == ["palette"]
    now = saved(console)
    assert (now["palette"], now["keymap"]) == (("custom", "saved"), ("de", "config"))
    assert console.settings.forget() == ["palette"]
    assert [each.name for each in console.settings.check()] == ["palette"]


def test_a_layout_and_the_auto_font_apply_once_and_auto_is_chosen_again(console, keep_keymap):
    CONFIG.write_text('[keyboard]\nlayout = "de"\n[display]\nfont = "auto"\n')
    assert "keymap" in [each.name for each in console.settings.apply()]
    assert (y_key(), console.settings.check()) == ("z", [])
    chosen = witness.font(9)
    # As if it had been chosen for another screen.
    snapshot = json.loads(gzip.decompress(console.settings.take_snapshot()))["font"]
    snapshot["fonts"][snapshot["wanted"]["0"]] |= {"width": 8, "height": 12, "glyphs": "AAAA" * 4}
    console.settings.restore_snapshot(json.dumps({"version": 1, "font": snapshot}).encode())
    assert witness.font(9).height == 12
    Path("/sys/class/graphics/fb0/uevent").write_text("add")
    wait_until(lambda: witness.font(9) == chosen)


def test_a_mistake_in_the_file_is_named_and_changes_nothing(console):
    before = witness.palette(), witness.font(9)
    for text, complaint in [
        ('palette = "gruvbox-dark"\nfont = "Lat2-Terminus61"', "font: no font is called"),
        ('palette = "gruvbox-dark"\nscale = 0', "display.scale: "),
    ]:
        CONFIG.write_text(f"[display]\n{text}\n")
        with pytest.raises(errors.ConsoleError, match=f"{CONFIG}: {complaint}"):
            console.settings.apply()
    assert (witness.palette(), witness.font(9)) == before


def test_a_full_disk_leaves_the_old_settings(console):
    consolectl("palette", "set", "gruvbox-dark", "--save")
    old = STATE.read_bytes()
    daemons_view = (
        "nsenter",
        "--mount",
        "--target",
        systemctl("show", "-P", "MainPID").stdout.strip(),
    )
    run(*daemons_view, "mount", "-t", "tmpfs", "-o", "size=8k", "small", STATE.parent)
    try:
        run(*daemons_view, "tee", STATE, input=old.decode())
        result = consolectl("font", "set", FONT, "--save", check=False)
        left = run(*daemons_view, "find", STATE.parent, "-type", "f", "-exec", "cat", "{}", "+")
    finally:
        run(*daemons_view, "umount", STATE.parent)
    assert result.returncode == 1
    assert "is set, but not saved" in result.stderr
    assert result.stderr.endswith(f" cannot write {STATE}: No space left on device\n")
    assert (left.stdout, saved(console)) == (old.decode(), {"palette": ("gruvbox-dark", "saved")})


def test_with_nothing_saved_or_a_damaged_file_a_stop_and_a_start_change_nothing(console):
    witness.set_palette(MINE)
    witness.set_font(9, by_setfont(OTHER_FONT))
    before = kernel_state(), witness.allocated_vts()
    aside = STATE.with_name("settings.json.damaged")
    systemctl("stop")
    STATE.write_bytes(half := (SAMPLES / "settings.json").read_bytes()[:900])
    systemctl("start")
    try:
        assert (kernel_state(), witness.allocated_vts()) == before
        assert aside.read_bytes() == half
        assert str(aside) in consolectl("settings", "show").stderr
    finally:
        aside.unlink()
    assert (console.settings.problems(), saved(console)) == ([], {})


def test_snapshot_change_everything_restore(console, keep_keymap, tmp_path):
    witness.set_font(9, by_setfont(OTHER_FONT))
    witness.vt.request(9, KDSKBLED, 0x24)
    before = kernel_state()
    consolectl("snapshot", "save", tmp_path / "before")

    console.keyboard.load_keymap("de")
    console.keyboard.set_repeat_rate(delay_ms=750, period_ms=100)
    console.display.load_font(FONT, scale=2)
    console.display.load_screen_map("KOI8-R")
    witness.set_palette(MINE)
    witness.vt.request(9, KDSKBLED, 0x42)
    run("sh", "-c", "setmetamode bit </dev/tty9; kbd_mode -fa -C /dev/tty9")
    Path("/dev/tty9").write_text("\x1b[9;3]")
    changed = kernel_state()
    pairs = zip(before[0][1] + before[1], changed[0][1] + changed[1], strict=True)
    assert all(old != new for old, new in pairs)

    # Blanking is then refused, when the keymap, the colours and more have been written.
    with all_output_stopped(), pytest.raises(errors.Busy, match="blanking"):
        console.settings.restore_snapshot((tmp_path / "before").read_bytes())
    assert kernel_state() == changed

    consolectl("snapshot", "restore", tmp_path / "before")
    assert kernel_state() == before


def test_a_version_1_snapshot_still_restores(console, keep_keymap):
    console.settings.restore_snapshot((SAMPLES / "snapshot.json.gz").read_bytes())
    assert (y_key(), witness.palette(), witness.lock_keys(1)) == ("z", MINE, {"num"})
    assert witness.font(1).glyphs[1] == bytes(range(8, 16))
    assert witness.font(9).unicode_map == {0x41: 1}


def test_another_machine_is_reached_through_ssh(tmp_path):
    """The other machine is the guest itself, with an sshd of this test's own."""
    with sshd(tmp_path):
        there = "-H", "root@127.0.0.1:2222"
        consolectl("palette", "set", "gruvbox-dark", "--save", *there)
        assert witness.palette()[0] == (0x28, 0x28, 0x28)
        assert json.loads(STATE.read_text())["palette"]["name"] == "gruvbox-dark"
        as_stranger = "-H", "stranger@127.0.0.1:2222"
        refused = consolectl("settings", "forget", *as_stranger, check=False)
        assert refused.returncode == 4, refused
    unreachable = consolectl("settings", "show", *there, check=False)
    assert (unreachable.returncode, unreachable.stderr.count("\n")) == (1, 1)
    assert "Connection refused" in unreachable.stderr
