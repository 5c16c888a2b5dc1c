"""Real desktops: on consoled-seat, beside logind and seatd, and frozen."""

import contextlib
import json
import re
import shutil
import signal
import time
from pathlib import Path

import pytest

from consoled.model import errors
from consoled.model.keymap import Layout
from tests.guest import compositors
from tests.guest.actors import ROOT, consolectl
from tests.guest.compositors import LOGIN, SEAT, check_works, desktop, libseat
from tests.guest.harness import keyboard, run, screen, wait_until, witness
from tests.guest.service import await_login_prompt, daemon_pid, is_plain, systemctl
from tests.manual.documents import examples

EXAMPLES = Path("/usr/share/doc/consoled/examples")
ESCAPE = "consoled-escape@ctrl-alt-esc.service"
VT_ACTIVATE, VT_LOCKSWITCH, VT_UNLOCKSWITCH = 0x5606, 0x560B, 0x560C


def info(console, vt):
    return next(each for each in console.describe_vts() if each.vt == vt)


def seat_pid():
    return int(run("systemctl", "show", "-P", "MainPID", "consoled-seat").stdout)


def away_and_back(console, vt):
    console.switch_to(1, timeout=60)
    console.switch_to(vt, timeout=60)


@pytest.mark.timeout(600)
@pytest.mark.parametrize("rounds", [3, pytest.param(50, marks=pytest.mark.load)])
@pytest.mark.parametrize(
    ("name", "generation"),
    [("sway", "0.7"), ("cage", "0.9"), pytest.param("weston", "0.7", marks=pytest.mark.load)],
)
def test_a_compositor_outlasts_switches_restarts_and_crashes(
    alice, console, name, generation, rounds
):
    with desktop(alice, name, SEAT, LD_LIBRARY_PATH=libseat(generation)) as running:
        check_works()
        assert str(libseat(generation)) in Path(f"/proc/{running.pid}/maps").read_text()
        assert info(console, running.vt)[4:] == ("consoled-seat", name, running.pid)
        assert console.diagnose() == []
        for _ in range(rounds):
            away_and_back(console, running.vt)
        check_works()
        keyboard.press("ctrl+alt+f1")
        wait_until(lambda: witness.active_vt() == 1 and not compositors.shows_terminal())
        console.switch_to(running.vt)

        for verb in (["restart"], ["kill", "--signal=KILL", "--kill-whom=main"]):
            before = seat_pid(), daemon_pid()
            run("systemctl", *verb, "consoled-seat")
            wait_until(lambda before=before: seat_pid() not in (0, before[0]))
            check_works()
            away_and_back(console, running.vt)
            systemctl(*verb)
            wait_until(lambda before=before: daemon_pid() not in (0, before[1]))
            away_and_back(console, running.vt)
            check_works()

        running.signal(signal.SIGKILL)
        assert running.launcher.wait(60) == 128 + signal.SIGKILL
    wait_until(lambda: not console.leases() and not compositors.shows_terminal())
    keyboard.write("clear; echo $((6*7))\n")
    wait_until(lambda: "42" in screen.lines(1))


@pytest.fixture
def chord():
    run("systemctl", "start", ESCAPE)
    yield lambda: keyboard.press("ctrl+alt+esc")
    run("systemctl", "stop", ESCAPE)


def press_and_hear(chord):
    """What the chord's unit then logs."""

    def lines():
        return run("journalctl", "-b", "-o", "cat", "-u", ESCAPE).stdout.splitlines()

    before = len(lines())
    chord()
    return wait_until(lambda: lines()[before:], timeout=60)[-1]


def freeze(console, running, name):
    running.signal(signal.SIGSTOP)
    wait_until(lambda: [each.code for each in console.describe_problems()] == ["stopped"])
    assert f"{name} (pid {running.pid}" in consolectl("doctor", check=False).stdout


@pytest.mark.parametrize(
    ("name", "how", "manager"),
    [("sway", LOGIN, "logind"), ("sway", SEAT, "consoled-seat"), ("Xorg", LOGIN, "self")],
)
def test_a_stopped_desktop_is_named_and_left_but_never_past_a_lock(
    alice, console, chord, name, how, manager
):
    with desktop(alice, name, how) as running:
        if name == "Xorg":
            wait_until(lambda: len(screen.shot().getcolors()) > 1, timeout=90)
        else:
            check_works()
        user = "alice" if how is LOGIN else ""
        assert info(console, running.vt)[3:] == (user, manager, name, running.pid)
        assert f"{name} ({running.pid})" in consolectl("vt", "list").stdout
        wait_until(lambda: console.diagnose() == [])
        assert press_and_hear(chord) == "no desktop is frozen"

        freeze(console, running, name)
        with console.lock_switching("a test"):
            assert "switching is locked" in press_and_hear(chord)
        if name == "Xorg":  # it holds this switch, which is from before the lock
            witness.vt.request(1, VT_ACTIVATE, 1)
            time.sleep(0.5)
        witness.vt.request(1, VT_LOCKSWITCH, 0)
        assert "switching is locked" in press_and_hear(chord)
        witness.vt.request(1, VT_UNLOCKSWITCH, 0)
        assert witness.active_vt() == running.vt

        assert press_and_hear(chord).startswith("switched to tty2")
        await_login_prompt(2)
        keyboard.write("x")
        wait_until(lambda: screen.text(2).endswith("login: x") and not compositors.shows_terminal())
        keyboard.press("ctrl+u")
        running.signal(signal.SIGCONT)
        console.switch_to(running.vt)
        if name == "sway":
            check_works()
            assert "x" not in compositors.KEYS.read_text()


@pytest.mark.parametrize("locker", [("physlock",), ("openvt", "-sw", "--", "vlock", "-a")])
def test_the_chord_does_not_leave_a_text_locker(alice, console, chord, locker):
    with desktop(alice, "cage", SEAT) as running:
        check_works()
        running.signal(signal.SIGSTOP)
        with ROOT.start("env", "USER=root", *locker) as locking:
            try:
                wait_until(lambda: "assword" in screen.text(witness.active_vt()) or is_locked())
                locked = witness.active_vt()
                assert press_and_hear(chord) == "no desktop is frozen"
                assert witness.active_vt() == locked != running.vt
            finally:
                run("fuser", "-k", f"/dev/tty{witness.active_vt()}", check=False)
                locking.kill()
                witness.vt.request(1, VT_UNLOCKSWITCH, 0)


def is_locked():
    return "locked" in screen.text(witness.active_vt())


@contextlib.contextmanager
def frozen_in_a_cgroup(pid):
    """It is not stopped, and yet does nothing, like one in a deadlock."""
    own = Path("/sys/fs/cgroup" + Path(f"/proc/{pid}/cgroup").read_text().split(":")[2].strip())
    (own / "ice").mkdir()
    (own / "ice/cgroup.procs").write_text(str(pid))
    (own / "ice/cgroup.freeze").write_text("1")
    try:
        yield
    finally:
        (own / "cgroup.procs").write_text(str(pid))
        (own / "ice").rmdir()


def test_under_logind_rescue_leaves_a_hung_desktop_and_its_vt_stays_its_users(alice, console):
    with desktop(alice, "cage", LIBSEAT_BACKEND="logind") as running:
        check_works()
        assert info(console, 1) == (1, True, alice.id, "alice", "logind", "cage", running.pid)
        with frozen_in_a_cgroup(running.pid):
            assert [each.code for each in console.describe_problems()] == ["unresponsive"]
            assert "is unresponsive" in consolectl("rescue").stdout
            assert is_plain(witness.active_vt())
        alice.activate()
    wait_until(lambda: is_plain(1) and Path("/dev/tty1").stat().st_uid == 0)
    assert consolectl("screen", "text", 1, by=alice).stdout.rstrip() == screen.text(1)
    alice.end()


def test_a_healthy_desktop_under_seatd_raises_no_alarm(alice, console):
    with ROOT.start("seatd", "-u", "alice") as seatd:
        try:
            wait_until(Path("/run/seatd.sock").exists)
            with desktop(alice, "cage", LIBSEAT_BACKEND="seatd") as running:
                check_works()
                assert console.diagnose() == []
                shown = json.loads(consolectl("vt", "show", "--json").stdout)
                assert (shown["manager"], shown["holder_pid"]) == ("seatd", running.pid)
                freeze(console, running, "cage")
        finally:
            seatd.terminate()


def test_a_login_is_a_real_session_that_ends_with_its_vt(alice, stranger, console, allow):
    script = 'loginctl show-session "$XDG_SESSION_ID" -p VTNr -p Active -p Name >$0; exit 3'
    out = Path("/tmp/login-$HOME-%n")
    ran = consolectl("vt", "run", *LOGIN, "--", "sh", "-c", script, out, by=alice, check=False)
    facts = dict(line.split("=") for line in out.read_text().split())
    out.unlink()
    assert (ran.returncode, facts["Name"], facts["Active"]) == (3, "alice", "yes")
    wait_until(lambda: Path(f"/dev/tty{facts['VTNr']}").stat().st_uid == 0)

    stays = "sh", "-c", "trap '' HUP TERM; exec sleep 987"
    with alice.start("consolectl", "vt", "run", "--login", "--", *stays) as launcher:
        wait_until(lambda: compositors.newest("sleep"))
        launcher.kill()
    wait_until(lambda: run("pgrep", "-f", "sleep 987", check=False).returncode)

    slow = Path("/run/systemd/system/consoled-login-.service.d/slow.conf")
    slow.parent.mkdir(exist_ok=True)
    slow.write_text("[Service]\nExecStartPre=+/bin/sleep 3\n")  # root, on her terminal
    try:
        with alice.start("consolectl", "vt", "run", "--login", "--", "true") as launcher:
            vt = int(launcher.stdout.readline().split("tty")[1].rstrip(".\n"))
            wait_until(lambda: compositors.newest("sleep"))
            console.switch_to(vt)  # which has every lease reviewed
            assert launcher.wait(60) == 0
    finally:
        shutil.rmtree(slow.parent)

    allow("stranger", "control")
    refused = consolectl("vt", "run", "--login", "--", "true", by=stranger, check=False)
    assert (refused.returncode, "configure" in refused.stderr) == (4, True)
    with pytest.raises(errors.NotInControl):
        console.vt(1).run_login(["true"])


def test_a_framebuffer_program_draws_only_while_its_vt_is_active(console):
    paint = r"while :; do head -c 4096000 /dev/zero | tr '\0' '\100' >/dev/fb0; sleep 0.2; done"

    def is_grey():
        return screen.shot().getpixel((640, 400)) == (64, 64, 64)

    with ROOT.start(
        "consolectl", "vt", "run", "--graphics", "--switch", "--", "sh", "-c", paint
    ) as p:
        try:
            wait_until(is_grey, timeout=60)
            vt = witness.active_vt()
            assert witness.mode(vt) == "graphics"
            keyboard.press("alt+f1")
            wait_until(lambda: witness.active_vt() == 1 and not is_grey())
            time.sleep(1)
            assert not is_grey()
            console.switch_to(vt)
            wait_until(is_grey)
        finally:
            p.terminate()
    assert witness.active_vt() == 1


def test_the_example_kiosk_comes_up_with_the_saved_layout_and_stays(console, keep_keymap):
    def types_z_for_y():
        keyboard.press("y")
        return "z" in compositors.KEYS.read_text()

    compositors.prepare()
    guide = examples("docs/guide/desktops.md", "ini", "js")
    start, locking = (each.text for each in guide if each.heading == "Start a kiosk at boot")
    unit = re.sub("ExecStart=.*\n", start, (EXAMPLES / "kiosk.service").read_text())
    unit = unit.replace("foot", f"{compositors.FOLDER}/terminal")
    unit = unit.replace("Environment=", "Environment=WLR_RENDERER=pixman ")
    (path := Path("/run/systemd/system/kiosk.service")).write_text(unit)
    rules = Path("/etc/polkit-1/rules.d/50-consoled-kiosk.rules")
    rules.write_text((EXAMPLES / rules.name).read_text() + locking)
    run("useradd", "--system", "kiosk")
    try:
        console.keyboard.load_layout(Layout("de"))
        console.settings.save("keymap")
        run("systemctl", "daemon-reload")
        run("systemctl", "start", "kiosk")
        check_works()
        wait_until(types_z_for_y)
        witness.vt.request(1, VT_ACTIVATE, 1)
        with pytest.raises(errors.SwitchLocked, match="kiosk"):
            console.switch_to(1)
        assert compositors.shows_terminal()
        run("systemctl", "stop", "kiosk")
        assert run("systemctl", "is-active", "kiosk", check=False).stdout == "inactive\n"
    finally:
        console.settings.forget()
        run("systemctl", "stop", "kiosk")
        run("userdel", "kiosk")
        path.unlink()
        rules.unlink()
    wait_until(lambda: not console.leases() and is_plain(witness.active_vt()))
