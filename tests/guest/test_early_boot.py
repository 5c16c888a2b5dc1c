"""From the initramfs's shell through rescue mode to the login prompt, with typed keys."""

import os
from pathlib import Path

import pytest

from consoled.client import Console
from consoled.model.keymap import Layout
from tests.guest.actors import consolectl
from tests.guest.harness import Account, keyboard, rebooting, run, screen, wait_until, witness
from tests.guest.saving import (
    CONFIG,
    FONT,
    KDSKBLED,
    OTHER_FONT,
    STATE,
    by_setfont,
    keep_system_files,
    kernel_state,
    nothing_stays,  # noqa: F401
    repeat_rate,
    restore_system_files,
)
from tests.guest.service import systemctl

INITRD = Path(f"/boot/initrd.img-{os.uname().release}")
BEFORE_THE_SHELL = Path("/etc/initramfs-tools/scripts/init-premount/announce")
# Under the German layout: echo z >/run/typed, and then exit.
IN_THE_INITRAMFS = "e c h o spc y spc shift+less shift+7 r u n shift+7 t z p e d ret e x i t ret"
OPTIONS = "break=mount systemd.unit=rescue.target systemd.wants=guest-agent.service"
OPTIONS += " systemd.setenv=SYSTEMD_SULOGIN_FORCE=1"


def export_one_layout_and_save_another():
    keep_system_files()
    BEFORE_THE_SHELL.write_text(f'#!/bin/sh\n[ "$1" ] || echo {rebooting.CUE} >/dev/ttyS0\n')
    BEFORE_THE_SHELL.chmod(0o755)
    INITRD.touch()
    with Console() as console:
        console.keyboard.load_layout(Layout("de"))
        console.settings.save("keymap")
        said = run("consolectl", "settings", "export", "--rebuild", timeout=280)
        assert ("Generating" in said.stderr, "Verdict: same" in said.stdout) == (True, True)
        console.keyboard.load_layout(Layout("fr"))
        console.display.load_font(FONT)
        console.settings.save("keymap", "font")
    said = Account("stranger").run("consolectl", "boot", "check", check=False)
    assert (said.returncode, "types & here types 1 there" in said.stdout) == (1, True)


def check_rescue_mode():
    assert Path("/run/typed").read_text() == "z\n"
    assert run("systemctl", "is-active", "rescue.target").stdout == "active\n"
    assert run("pgrep", "-x", "consoled|dbus-daemon|dbus-broker", check=False).stdout == ""
    wait_until(lambda: witness.font(1) == by_setfont(FONT), timeout=90)
    wait_until(lambda: run("systemctl", "is-active", "consoled-apply", check=False).returncode == 0)
    wait_until(lambda: "Control-D" in screen.text(1))
    keyboard.press("ret")
    wait_until(lambda: screen.text(1).endswith("#"))
    keyboard.press("q", "w")
    wait_until(lambda: screen.text(1).endswith("# az"))
    assert "consoled --apply" in run("consolectl", "settings", "apply", check=False).stderr
    run("loadkeys", "-q", "us")
    run("consoled", "--apply")
    keyboard.press("q")
    wait_until(lambda: screen.text(1).endswith("# aza"))


@pytest.mark.usefixtures("nothing_stays", "keep_keymap")
@pytest.mark.parametrize("is_unusual", [False, True])
def test_the_short_way_at_boot_gives_what_the_daemon_gives(console, is_unusual):
    def disorder():
        run("loadkeys", "-q", "us")
        run("setvtrgb", "vga")
        repeat_rate(250, 33)
        for vt in (1, 9):
            witness.set_font(vt, by_setfont(OTHER_FONT))
            witness.vt.request(vt, KDSKBLED, 0)

    for change in (
        "keymap layout de",
        f"font set {FONT}",
        "palette set nord",
        "keymap lock num on",
        "keymap repeat --delay 500 --period 100",
    ):
        consolectl(*change.split(), "--save")
    CONFIG.write_text("[display]\nbell-hz = 440\n" * is_unusual)
    wanted = kernel_state()
    systemctl("stop")
    try:
        disorder()
        assert kernel_state() != wanted
        imports = run("env", "python3", "-X", "importtime", "/usr/bin/consoled", "--apply").stderr
        assert (kernel_state(), "pydantic" in imports) == (wanted, is_unusual)
    finally:
        disorder()
        systemctl("start")


@pytest.mark.timeout(600)
def test_the_saved_layout_is_typed_from_the_initramfs_on(reboot):
    if reboot.count == 0:
        export_one_layout_and_save_another()
        reboot.into(INITRD, OPTIONS, IN_THE_INITRAMFS.split())
    if reboot.count == 1:
        failure = Path("/var/tmp/rescue-failure")
        try:
            check_rescue_mode()
        except (AssertionError, OSError) as error:  # The guest must leave rescue mode all the same.
            failure.write_text(f"{error!r}\n{screen.text(1)}")
        restore_system_files()
        for path in (INITRD, BEFORE_THE_SHELL):
            path.unlink()
        STATE.write_text('{"version":1}')  # as `settings forget` leaves it
        reboot()
    if (failure := Path("/var/tmp/rescue-failure")).exists():
        text = failure.read_text()
        failure.unlink()
        pytest.fail(text)
    chain = run("systemd-analyze", "critical-chain", "getty@tty1.service").stdout
    assert "sysinit.target" in chain or "systemd-user-sessions" in chain
    assert "consoled" not in chain
    assert run("systemctl", "show", "-P", "ExecMainPID", "consoled-apply.service").stdout == "0\n"
