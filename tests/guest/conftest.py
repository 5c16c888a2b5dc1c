"""Fixtures for tests on the guest's real console. docs/hacking/testing.md describes them."""

import contextlib
import os
import termios
from pathlib import Path

import pytest

from tests.guest.harness import Account, checkup, log_in, rebooting, run, wait_until, witness
from tests.guest.harness.accounts import end_sessions
from tests.guest.harness.ports import opened

if "guest.consoled" not in Path("/proc/cmdline").read_text().split():
    pytest.exit("these tests change the console: run them with tests/run --guest", returncode=4)


def pytest_addoption(parser):
    parser.addoption("--reboots", type=int, help="how often the one test named has rebooted")


def pytest_sessionstart(session):
    if session.config.getoption("reboots", None) is None and (fault := checkup.lasting_fault()):
        pytest.exit(f"the guest is unusable: {fault}", returncode=checkup.WANTS_NEW_GUEST)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("reboots", None) is None:
        rebooting.postpone(config, items)


@pytest.fixture
def reboot(request):
    return rebooting.Reboot(request.config.getoption("reboots"))


@pytest.fixture(autouse=True)
def usable_console():
    """Every test starts on VT 1 with plain modes, and leaves the palette as it found it."""
    witness.reset_vts()
    palette = witness.palette()
    yield
    witness.reset_vts()
    if witness.palette() != palette:
        witness.set_palette(palette)


@pytest.fixture
def alice(usable_console):
    """Logged in on tty1, which is active. The login is reused from test to test."""
    return log_in("alice", vt=1)


@pytest.fixture
def bob(usable_console):
    """Logged in on tty2, in the background. Ask for him before alice."""
    session = log_in("bob", vt=2)
    witness.switch_to(1)
    return session


@pytest.fixture(scope="module", autouse=True)
def bob_logs_out():
    """Other modules count on a bob with no session."""
    yield
    end_sessions("bob")


@pytest.fixture
def stranger():
    """A user with no session."""
    return Account("stranger")


@pytest.fixture(scope="session")
def usual_keymap():
    """The US keymap that console-setup loaded at boot."""
    return witness.keymap()


@pytest.fixture
def keep_keymap(usual_keymap):
    """Put the keymap back afterwards."""
    yield
    witness.reset_vts()
    witness.set_keymap(usual_keymap)
    for trigger in Path("/sys/class/leds").glob("*::capslock/trigger"):
        trigger.write_text("kbd-capslock")


@pytest.fixture
def boot_keymap(keep_keymap):
    """Start from the keymap of a freshly booted kernel."""
    keymap = witness.boot_keymap()
    witness.set_keymap(keymap)
    return keymap


@pytest.fixture
def keep_fonts(usable_console):
    """Put the screen map back afterwards, and give every VT the font that VT 1 had."""
    font, screen_map = witness.font(1), witness.screen_map()
    yield
    witness.reset_vts()
    witness.set_screen_map(screen_map)
    if Path("/run/consoled/fonts.json").exists():  # or the daemon would keep the test's font up
        name = "org.consoled.Console1"
        forget = name, "/org/consoled/Console1", f"{name}.Settings", "Forget", "as", "1", "font"
        Account("root").run("busctl", "call", *forget, check=False)
    for vt in witness.allocated_vts():
        witness.set_font(vt, font)


@pytest.fixture
def freed_vts_stay_free():
    """Hold off console-setup's udev rule, which opens a new VT even if it was freed meanwhile."""
    condition = Path("/run/console-setup/font-loaded")
    run("udevadm", "settle")
    condition.unlink()
    yield
    run("udevadm", "settle")
    condition.touch()


@pytest.fixture
def console(usable_console):
    """The blocking client, as root."""
    from consoled.client import Console

    with Console() as connected:
        yield connected


@pytest.fixture
def actors(console):
    """`actors(account)` starts a client process. Each is killed afterwards, and its leases end."""
    from tests.guest.actors import Actor

    started = []

    def start(*account):
        started.append(Actor(*account))
        return started[-1]

    yield start
    for actor in started:
        actor.kill()
    pids = {actor.pid for actor in started}
    wait_until(lambda: not any(each.pid in pids and each.holder for each in console.leases()))


@pytest.fixture
def allow():
    """`allow("bob", "control")` gives a user actions, by a polkit rule, until the test ends."""
    rules = Path("/etc/polkit-1/rules.d/10-test.rules")

    def grant(user, *actions):
        ids = [f"org.consoled.console1.{action}" for action in actions]
        rules.write_text(
            f"polkit.addRule(function (action, subject) {{ if (subject.user == '{user}' && "
            f"{ids}.indexOf(action.id) >= 0) return polkit.Result.YES; }});"
        )
        check = ("sh", "-c", f"pkcheck --action-id {ids[0]} --process $$")
        wait_until(lambda: Account(user).run(*check, check=False).returncode == 0)

    yield grant
    rules.unlink(missing_ok=True)


@pytest.fixture
def deny():
    """In `with deny(alice, "switch")`, a polkit rule refuses everyone that action."""
    rules = Path("/etc/polkit-1/rules.d/10-test-denial.rules")

    @contextlib.contextmanager
    def denied(session, action):
        name = f"org.consoled.console1.{action}"
        check = "sh", "-c", f"pkcheck --action-id {name} --process $$"
        rules.write_text(f"polkit.addRule(function (a) {{ if (a.id == '{name}') return 'no'; }});")
        try:
            wait_until(lambda: session.run(*check, check=False).returncode == 1)
            yield
        finally:
            rules.unlink()
            wait_until(lambda: session.run(*check, check=False).returncode != 1)

    return denied


@pytest.fixture
def peer(usable_console):
    """`peer(account, vt)` connects to consoled-seat. Each is ended afterwards."""
    from tests.guest.seat_client import Peer

    started = []
    yield lambda *arguments: started.append(Peer(*arguments)) or started[-1]
    for each in started:
        each.end()
    wait_until(lambda: not any(Path("/run/consoled/leases").glob("control.*")))


@pytest.fixture(scope="module")
def newest_modules():
    """In a kept guest the .deb may be older than the work tree, whose modules must come back."""
    yield
    source, installed = "/src/consoled", "/usr/lib/consoled/consoled"
    if run("diff", "-rq", "--exclude=__pycache__", source, installed, check=False).returncode:
        run("cp", "-aT", source, installed)
        run("systemctl", "restart", "consoled")


@pytest.fixture
def tty9(console):
    """Active, open and empty."""
    with opened("tty9") as fd:
        os.write(fd, b"\x1bc")
        witness.switch_to(9)
        yield fd
        termios.tcflow(fd, termios.TCOON)
        os.write(fd, b"\x1b]R\x1b[0;37;40m\x1b[8]\x1bc")
