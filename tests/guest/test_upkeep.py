"""Saved settings hold: after a reboot, on new VTs, and against drivers and console-setup."""

import contextlib
import re
from pathlib import Path

import pytest

from consoled.client import Console
from consoled.model.settings import Setting
from tests.guest import held
from tests.guest.harness import plugged, run, screen, wait_until, witness
from tests.guest.saving import (
    FONT,
    KDSETMODE,
    KDSKBLED,
    MINE,
    OTHER_FONT,
    by_setfont,
    free,
    nothing_stays,  # noqa: F401
    repeat_rate,
    unused_vt,
    y_key,
)
from tests.guest.service import await_login_prompt, daemon_pid, systemctl

pytestmark = pytest.mark.usefixtures("nothing_stays")


def save_everything(console):
    console.keyboard.load_keymap("de")
    console.display.load_font(FONT)
    witness.set_palette(MINE)
    for vt in witness.allocated_vts():
        witness.vt.request(vt, KDSKBLED, 0x22)
    repeat_rate(500, 50)
    console.settings.save()


def shows(vt, name):
    with contextlib.suppress(OSError):  # between two drivers there is no font
        return witness.font(vt) == by_setfont(name)


def check_a_new_vt():
    """The kernel would give it the active VT's font, so that is made another."""
    expected, front, vt = by_setfont(FONT), witness.font(1), unused_vt()
    witness.set_font(1, by_setfont(OTHER_FONT))
    wait_until(lambda: witness.font(vt) == expected and witness.lock_keys(vt) == {"num"})
    assert witness.font(1) == by_setfont(OTHER_FONT)
    witness.set_font(1, front)
    witness.vt.request(vt, KDSKBLED, 0)  # the kernel keeps them for a VT that is freed
    free(vt)


@contextlib.contextmanager
def between_drivers():
    """The new one also sets off a rule that loads a keymap, as systemd-vconsole-setup's does."""
    rule = Path("/run/udev/rules.d/91-test.rules")
    rule.parent.mkdir(exist_ok=True)
    load = "/usr/bin/loadkeys -u /etc/console-setup/cached_UTF-8_del.kmap.gz"
    rule.write_text(
        f'ACTION=="add", SUBSYSTEM=="vtconsole", RUN+="{load}", RUN+="/bin/rm {rule}"\n'
    )
    run("udevadm", "control", "--reload")
    device = Path("/sys/class/graphics/fb0/device").resolve()
    driver = (device / "driver").resolve()
    (driver / "unbind").write_text(device.name)
    try:
        run("udevadm", "settle")
        yield
    finally:
        (driver / "bind").write_text(device.name)
        run("udevadm", "settle")
    assert not rule.exists()


def test_settings_outlast_a_new_driver_and_console_setup(console, keep_keymap):
    by_setfont(FONT), by_setfont(OTHER_FONT)
    save_everything(console)
    with between_drivers():  # also how things stand before a deferred takeover
        assert console.display.load_font(OTHER_FONT, [9]) == [9]
    others = set(witness.allocated_vts()) - {9}
    wait_until(lambda: all(shows(vt, FONT) for vt in others) and shows(9, OTHER_FONT))
    wait_until(lambda: y_key() == "z")
    assert (witness.palette(), witness.lock_keys(1)) == (MINE, {"num"})

    witness.set_font(1, by_setfont(OTHER_FONT))
    run("loadkeys", "-q", "us")
    run("systemctl", "restart", "keyboard-setup.service")
    wait_until(lambda: y_key() == "z" and shows(1, FONT))


def test_the_settings_that_the_kernel_cannot_tell_outlast_a_new_driver(
    console, keep_keymap, request
):
    request.addfinalizer(held.undo_everything)
    held.set_everything(console)
    with between_drivers():
        pass
    held.check_everything(held.OWN_VT)
    console.settings.forget()


def test_the_jobs_of_other_units_do_not_wake_the_daemon(console):
    status = Path(f"/proc/{daemon_pid()}/status")

    def wakes():
        return int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", status.read_text())[1])

    before = wakes()
    for _ in range(10):
        run("systemctl", "start", "basic.target")
    assert wakes() - before < 5  # it also feeds its watchdog


def test_what_is_set_by_hand_stays_and_an_unsaved_font_is_kept_up(console, keep_keymap):
    save_everything(console)
    console.settings.forget(Setting.FONT)
    console.display.load_font(FONT)
    run("loadkeys", "-q", "us")
    witness.set_font(9, by_setfont(OTHER_FONT))
    systemctl("restart")
    check_a_new_vt()
    with plugged("usb-kbd"):
        wait_until(lambda: repeat_rate() == (500, 50))  # the kernel tells the newest keyboard's
    witness.switch_to(9)
    assert [each.name for each in console.settings.check()] == ["keymap"]
    assert (y_key(), witness.font(9)) == ("y", by_setfont(OTHER_FONT))


def test_the_active_vt_gets_its_font_when_another_program_leaves_graphics_mode(console):
    by_setfont(OTHER_FONT)
    witness.switch_to(9)
    witness.vt.request(9, KDSETMODE, 1)
    assert console.display.load_font(OTHER_FONT) == [9]
    search = "sh", "-c", f"grep -s vt_event /proc/{daemon_pid()}/task/*/wchan"
    wait_until(lambda: run(*search, check=False).stdout)
    witness.vt.request(9, KDSETMODE, 0)
    wait_until(lambda: shows(9, OTHER_FONT) and not run(*search, check=False).stdout)


@pytest.mark.parametrize("count", [8, pytest.param(30, marks=pytest.mark.load)])
def test_first_switches_each_bring_a_login_prompt(console, keep_keymap, count):
    save_everything(console)
    for done in range(0, count, 4):
        vts = [2, 3, 4, 5][: count - done]
        witness.switch_to(1)
        for vt in vts:
            witness.vt.request(vt, KDSKBLED, 0)
        run("systemctl", "stop", *(f"getty@tty{vt}.service" for vt in vts))
        for vt in vts:
            free(vt)
            witness.switch_to(vt)
            await_login_prompt(vt)
            wait_until(lambda vt=vt: witness.lock_keys(vt) == {"num"})


@pytest.fixture(scope="module")
def locks_at_start():
    """Read before the harness resets them."""
    wait_until(lambda: systemctl("is-active", check=False).returncode == 0, timeout=90)
    return {vt: witness.lock_keys(vt) for vt in witness.allocated_vts()}


@pytest.fixture
def usable_console(request):
    """Unlike the harness's own, this leaves no palette or font that the reboot brought."""
    witness.reset_vts()
    yield
    witness.reset_vts()
    run("setvtrgb", "vga")
    if "reboot" in request.fixturenames:
        run("/etc/console-setup/cached_setup_font.sh")


def check_the_last_shutdown():
    story = run("journalctl", "-b", "-1", "-u", "consoled", "-o", "cat", "-n", "8").stdout
    ending = story.rpartition("Stopping consoled")[2]
    assert "Stopped consoled" in ending
    assert ("Failed" in ending, "lost the bus" in ending) == (False, False), story


def test_the_daemon_stops_cleanly_and_settings_hold_after_a_reboot(reboot, locks_at_start):
    """One test, because the reboot is the slow part."""
    if not reboot.count:
        Path("/var/log/journal").mkdir(exist_ok=True)
        run("journalctl", "--flush")
        with Console() as console:
            held.set_everything(console)
            save_everything(console)
        reboot()
    try:
        check_the_last_shutdown()
        wait_until(lambda: screen.text(1).endswith("login:"))
        run("udevadm", "settle")
        wait_until(lambda: all(shows(vt, FONT) for vt in locks_at_start))
        assert (y_key(), witness.palette(), repeat_rate()) == ("z", MINE, (500, 50))
        assert all(keys == {"num"} for keys in locks_at_start.values()), locks_at_start
        check_a_new_vt()
        held.check_everything(held.OWN_VT)
        held.check_everything(unused_vt())
        with Console() as console:
            unmet = [each.name for each in console.settings.check()]
            assert (unmet, console.settings.problems()) == (
                ["lock-keys"],
                [],
            )  # the harness's doing
        times = ("systemctl", "show", "-P", "ActiveEnterTimestampMonotonic")
        applied, prompt = run(*times, "consoled-apply.service"), run(*times, "getty@tty1.service")
        assert 0 < int(applied.stdout) <= int(prompt.stdout)
    finally:
        with Console() as console:
            console.settings.forget()
        held.undo_everything()
        run("loadkeys", "-u", "/etc/console-setup/cached_UTF-8_del.kmap.gz")
