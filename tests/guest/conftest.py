"""Fixtures for tests on the guest's real console. docs/testing.md describes them."""

from pathlib import Path

import pytest

from tests.guest.harness import Account, checkup, log_in, rebooting, witness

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
    """Logged in on tty1, which is in front. The login is reused from test to test."""
    return log_in("alice", vt=1)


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
    for vt in witness.allocated_vts():
        witness.set_font(vt, font)
