"""Who may do what, under the real polkit and logind."""

import os
import pty
import select
import termios
from pathlib import Path

import pytest

from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection, Remote
from consoled.dbus.message import PROPERTIES, BusError
from consoled.dbus.wire import STRING, VARIANT
from consoled.model.errors import AccessDenied, InteractiveAuthorizationRequired
from tests.dbus.private_bus import as_user
from tests.guest.actors import consolectl
from tests.guest.harness import Account, run, screen, wait_until, witness
from tests.guest.members import declared_members, plausible
from tests.guest.service import NAME, busctl, journal

FONT = "/usr/share/consolefonts/Lat2-Terminus16.psf.gz"


@pytest.mark.quick
def test_the_user_at_the_console_needs_no_password(alice, keep_fonts):
    consolectl("led", "set", "caps,scroll", by=alice)
    wait_until(lambda: witness.leds() == {"caps", "scroll"})
    assert witness.lock_keys(1) == set()

    consolectl("palette", "set", "solarized-dark", by=alice)
    assert Path("/sys/module/vt/parameters/default_red").read_text().startswith("7,220,133,")

    consolectl("font", "set", "Lat2-Terminus32x16", by=alice)
    assert run("showconsolefont", "-i", "-C", "/dev/tty1").stdout.strip() == "16x32x256"
    alice.run("sh", "-c", r"printf '\033[2J\033[H\033[31m\342\226\210\033[m\n$' >/dev/tty1")
    red_block = (220, 50, 47)
    wait_until(lambda: screen.shot().getpixel((15, 31)) == red_block)
    assert screen.shot().getpixel((16, 31)) == (7, 54, 66)

    consolectl("font", "set", FONT, "--vt", "1", by=alice)
    assert witness.font(1)[:2] == (8, 16)
    consolectl("switch", "9", by=alice)
    assert run("fgconsole").stdout == "9\n"

    # Her session is no longer active, which is enough for switching and for nothing else.
    wait_until(lambda: alice.state == "online")
    assert consolectl("led", "set", "none", by=alice, check=False).returncode == 4
    consolectl("switch", "1", by=alice)


@pytest.mark.quick
def test_active_does_not_make_another_terminal_ones_own(alice, actors, keep_fonts):
    console = actors(alice).console
    console.vt(1).set_meta_mode("bit")
    assert witness.meta_mode(1) == "bit"
    before = witness.font(9)
    for attempt in (
        lambda: console.vt(9).set_meta_mode("bit"),
        lambda: console.vt(9).open(),
        lambda: console.vt(9).control().__enter__(),
        lambda: console.display.set_font(console.vt(1).font(), [1, 9]),
    ):
        with pytest.raises(InteractiveAuthorizationRequired, match="any-terminal"):
            attempt()
    with pytest.raises(InteractiveAuthorizationRequired, match="configure"):
        console.display.set_font(console.vt(1).font())
    assert (witness.meta_mode(9), witness.mode(9), witness.font(9)) == ("escape", "text", before)


class Prompted:
    """The real consolectl on a terminal, up to its password prompt."""

    def __init__(self, account, *words, program="consolectl"):
        self.pid, self.fd = pty.fork()
        if not self.pid:
            argv = account.argv(program, *words)
            os.execvp(argv[0], argv)
        self.text = b""
        while b"Password:" not in self.text:
            assert select.select([self.fd], [], [], 90)[0], self.text
            self.text += os.read(self.fd, 1000)
        # polkit prompts first, and then drops what has been typed as it turns the echo off.
        wait_until(lambda: not termios.tcgetattr(self.fd)[3] & termios.ECHO)

    def answer(self, password):
        os.write(self.fd, f"{password}\n".encode())
        return self.status()

    def status(self):
        status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        os.close(self.fd)
        return status


def test_the_keymap_takes_a_password_and_a_prompt_holds_up_nobody(alice, console, keep_keymap):
    before = witness.keymap()
    refused = consolectl("keymap", "set", "de", "--no-ask-password", by=alice, check=False)
    assert refused.returncode == 4
    assert refused.stderr == (
        "consolectl: org.consoled.console1.select-keymap needs an administrator's password\n"
    )
    prompted = Prompted(alice, "keymap", "set", "de")
    assert b"change the console's keymap" in prompted.text
    consolectl("led", "set", "num", by=alice)
    assert witness.keymap() == before
    assert prompted.answer(Account("admin").password) == 0
    assert witness.keymap().tables[0][21] & 0xFF == ord("z")


def test_a_program_of_the_systems_python_can_ask_for_a_password(stranger):
    script = "from consoled.client import *\nwith Console(interactive=True) as c: c.switch_to(9)"
    prompted = Prompted(stranger, "-Ic", script, program="python3")
    assert (prompted.answer(Account("admin").password), witness.active_vt()) == (0, 9)


def test_a_change_and_its_saving_take_one_password(alice, console, keep_keymap):
    prompted = Prompted(alice, "keymap", "layout", "es", "--save")
    try:
        os.write(prompted.fd, f"{Account('admin').password}\n".encode())
        prompted.text = b""
        while b"Saved keymap: xkb:es" not in prompted.text:
            assert b"Password:" not in prompted.text and select.select([prompted.fd], [], [], 90)[0]
            prompted.text += os.read(prompted.fd, 1000)
        assert prompted.status() == 0
    finally:
        console.settings.forget()


def test_a_check_is_cancelled_when_its_caller_leaves(stranger):
    match = "--match=member=CancelCheckAuthorization"
    with Account("root").start("stdbuf", "-oL", "busctl", "monitor", match) as monitor:
        try:
            prompted = Prompted(stranger, "switch", "9")
            os.kill(prompted.pid, 9)
            prompted.status()
            assert any("CancelCheckAuthorization" in line for line in monitor.stdout)
        finally:
            monitor.kill()
    assert witness.active_vt() == 1


def test_every_change_gives_a_stranger_status_4(stranger):
    for words in (
        "switch 9",
        "led set caps",
        "palette set gruvbox-dark",
        "font set Lat2-Terminus16",
        "keymap set de",
        "vt set 1 --mode graphics",
        "vt run -- true",
        "vt lock -- true",
        "vt free",
        "rescue",
    ):
        result = consolectl(*words.split(), by=stranger, check=False)
        assert (result.returncode, result.stderr.count("\n")) == (4, 1), result


def _everything():
    vts = witness.allocated_vts()
    readers = (witness.mode, witness.keyboard_mode, witness.meta_mode, witness.switch_mode)
    readers += (witness.lock_keys, witness.default_lock_keys, witness.font, screen.text)
    shared = (witness.active_vt, witness.keymap, witness.palette, witness.screen_map)
    shared += (witness.blanked, witness.speaker_sounds)
    return vts, [read(9) for read in readers], [read() for read in shared]


@pytest.mark.quick
async def test_every_guarded_member_denies_a_stranger_and_changes_nothing(stranger, console):
    witness.mode(9)
    before = _everything()
    with as_user(stranger.uid):
        bus = await Connection.open(await dial())
    guarded = [member for member in declared_members("tty9") if member.handler.access.actions]
    # With no trial these have nothing to guard, and ask for no password. See test_trials.py.
    guarded = [each for each in guarded if each.handler.name not in ("ConfirmTrial", "RevertTrial")]
    for member in guarded:
        remote = Remote(NAME, member.path, member.interface.name)
        name, arguments = member.handler.name, plausible(member.handler)
        if member.verb != "call":
            arguments = [STRING(remote.interface), STRING(name), *map(VARIANT, arguments)]
            remote, name = remote._replace(interface=PROPERTIES), member.verb.capitalize()
        with pytest.raises(BusError) as refusal:
            await bus.call(remote, name, *arguments)
        assert refusal.value.name.endswith(".InteractiveAuthorizationRequired"), member
    await bus.close()
    assert len(guarded) > 40
    assert (_everything(), console.leases()) == (before, [])


def test_changes_and_denials_are_in_the_journal(stranger):
    busctl("call", "Manager", "LockSwitching", "sb", "two\nlines\x1b[2J", "false")
    busctl("call", "Manager", "SwitchTo", "uu", "9", "0", by=stranger, check=False)
    denial = wait_until(lambda: journal("CONSOLED_MEMBER=Manager.SwitchTo", "PRIORITY=4"))[-1]
    assert denial["CONSOLED_ACTION"] == "org.consoled.console1.switch"
    assert (denial["CONSOLED_RESULT"], denial["CONSOLED_UID"]) == ("denied", str(stranger.uid))
    assert f"by busctl (pid {denial['CONSOLED_PID']}" in denial["MESSAGE"]
    change = journal("CONSOLED_MEMBER=Manager.LockSwitching")[-1]["MESSAGE"]
    assert change.startswith(r"done: Manager.LockSwitching('two\nlines\x1b[2J', False) by busctl")


def test_a_polkit_that_fails_means_no(alice, actors):
    console = actors(alice).console
    run("systemctl", "mask", "--runtime", "--now", "polkit.service")
    try:
        with pytest.raises(AccessDenied, match="polkit could not check"):
            console.switch_to(9)
    finally:
        run("systemctl", "unmask", "--runtime", "polkit.service")
    assert witness.active_vt() == 1
