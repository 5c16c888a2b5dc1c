"""The ways to get consoled onto a machine: the .deb, a prefix of one's own, and packaging/run."""

import json
import shutil
from itertools import takewhile
from pathlib import Path

import pytest
from dbus_next import BusType, Message, MessageType
from dbus_next.aio import MessageBus

from tests.guest.harness import Account, run, wait_until, witness

DEB = "/var/cache/consoled.deb"
CONFIG = Path("/etc/consoled/consoled.toml")
NAME = "org.consoled.Console1"
ROOT = "/org/consoled/Console1"
ACTIVE_VT = ("busctl", "--timeout=90", "get-property", NAME, ROOT, f"{NAME}.Manager", "ActiveVT")
HELD = 9

pytestmark = pytest.mark.usefixtures("newest_modules")


def unit(name):
    return run("systemctl", "show", "--value", f"--property={name}", "consoled").stdout.strip()


def install():
    run("dpkg", "--install", "--force-unsafe-io", DEB, timeout=200)


def held_vt():
    return witness.mode(HELD), witness.keyboard_mode(HELD), witness.switch_mode(HELD)


@pytest.fixture
async def controller(usable_console):
    """A connection that has taken control of a VT."""
    witness.mode(HELD)
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    path, interface = f"{ROOT}/tty/tty{HELD}", f"{NAME}.VT"
    reply = await bus.call(
        Message(NAME, path, interface, "TakeControl", signature="a{sv}", body=[{}])
    )
    assert reply.message_type is MessageType.METHOD_RETURN, reply.body
    assert held_vt() == ("graphics", "off", "process")
    yield bus
    bus.disconnect()


@pytest.fixture
def own_prefix():
    """The programs in /opt, as a virtual environment would have them."""
    prefix = Path("/opt/consoled")
    run("cp", "-alT", "/usr/lib/consoled", prefix)
    run("bash", "-c", f". packaging/common.sh; write_launchers {prefix}/bin {prefix}")
    python = prefix / "bin/python"
    python.write_text(f'#!/bin/sh\nPYTHONPATH=$PYTHONPATH:{prefix} exec python3 "$@"\n')
    python.chmod(0o755)
    yield prefix
    shutil.rmtree(prefix)


@pytest.fixture(scope="module")
def offline():
    """The guest has no network, so give the scripts the package's libraries as their cache."""
    script = """. packaging/common.sh; mapfile -t wanted < <(requirements); mkdir -p "$cache"
        ln -sfnT /usr/lib/consoled "$(libraries_folder "${wanted[@]}")" """
    run("bash", "-c", script)


def test_the_package_is_whole_and_starts_at_boot():
    assert run("dpkg", "--verify", "consoled").stdout.count("missing") == 0
    assert unit("UnitFileState") == "enabled"
    assert run(*ACTIVE_VT).stdout == "u 1\n"


def test_the_scripts_leave_every_unit_alone_if_policy_rc_d_says_so():
    def invocations():
        return run("systemctl", "show", "-P", "InvocationID", *units).stdout.split()

    units = "consoled", "consoled-seat", "consoled-escape@ctrl-alt-esc"
    postinst, prerm = (f"/var/lib/dpkg/info/consoled.{name}" for name in ("postinst", "prerm"))
    as_dpkg = "env", "DPKG_MAINTSCRIPT_PACKAGE=consoled"
    policy = Path("/usr/sbin/policy-rc.d")
    run("systemctl", "start", *units)
    before = invocations()
    try:
        policy.write_text("#!/bin/sh\nexit 101\n")
        policy.chmod(0o755)
        run(*as_dpkg, prerm, "remove")
        run(*as_dpkg, postinst, "configure")
        assert invocations() == before
        policy.unlink()
        run(*as_dpkg, postinst, "configure")
        assert len({*before, *invocations()}) == 2 * len(units)
    finally:
        policy.unlink(missing_ok=True)
        run("systemctl", "stop", *units[1:])


async def test_an_upgrade_keeps_a_lease_and_the_configuration(controller):
    before, shipped = unit("InvocationID"), CONFIG.read_text()
    CONFIG.write_text(f"{shipped}# ours\n")
    try:
        install()
        assert CONFIG.read_text().endswith("# ours\n")
    finally:
        CONFIG.write_text(shipped)
    assert unit("ActiveState") == "active"
    assert unit("InvocationID") != before
    assert held_vt() == ("graphics", "off", "process")
    holder = run(
        "busctl", "get-property", NAME, f"{ROOT}/tty/tty{HELD}", f"{NAME}.VT", "Controller"
    )
    assert holder.stdout == f's "{controller.unique_name}"\n'

    controller.disconnect()
    await controller.wait_for_disconnect()
    wait_until(lambda: held_vt() == ("text", "unicode", "auto"))


async def test_a_purge_leaves_nothing_and_another_prefix_can_take_over(controller, own_prefix):
    """One test, because putting the package back is the slow part."""
    Path("/var/lib/consoled/left-over").touch()
    run("find", CONFIG.parent, "-type", "d", "-empty", "-delete")  # other tests', which would stay
    run("systemctl", "start", "consoled-escape@ctrl-alt-esc")
    try:
        run("dpkg", "--purge", "consoled")
        assert held_vt() == ("text", "unicode", "auto")
        assert unit("LoadState") == "not-found"
        assert run("systemctl", "list-units", "--quiet", "consoled*").stdout == ""
        places = ["/etc", "/run/consoled", "/usr/bin", "/usr/lib/consoled", "/usr/lib/systemd"]
        places += [
            "/usr/lib/python3",
            "/usr/lib/udev",
            "/usr/share/dbus-1",
            "/usr/share/polkit-1",
            "/usr/share/doc",
            "/var/lib",
        ]
        found = run(
            "find", *places, "-name", "*consoled*", "-o", "-name", "*consolectl*", check=False
        )
        assert found.stdout == ""

        files = run("packaging/install-system-files", own_prefix / "bin").stdout.split()
        try:
            run("systemctl", "daemon-reload")
            run("systemctl", "reload", "dbus")
            assert run(*ACTIVE_VT).stdout == "u 1\n"
            command = Path(f"/proc/{unit('MainPID')}/cmdline").read_text()
            assert f"{own_prefix}/bin/consoled" in command
        finally:
            run("systemctl", "stop", "consoled")
            run("rm", *files)
    finally:
        install()
    assert (unit("UnitFileState"), unit("ActiveState")) == ("enabled", "active")


def test_packaging_install_builds_the_package_and_puts_it_in_place(offline):
    before, program = unit("InvocationID"), Path("/usr/bin/consolectl")
    program.unlink()
    try:
        run("packaging/install", timeout=200)
        assert json.loads(run(program, "--json", "status").stdout)["active_vt"] == 1
        assert unit("InvocationID") != before
    finally:
        if not program.exists():
            install()


def test_packaging_run_serves_a_private_bus_and_cleans_up_when_stopped(offline):
    script = """
        echo "$DBUS_SYSTEM_BUS_ADDRESS"
        busctl call $0 $1 $0.Manager SwitchTo uu 3 0
        setpriv --reuid=stranger --regid=stranger --clear-groups consolectl --json status
        trap 'exit 7' TERM
        echo waiting
        while sleep 0.2; do :; done"""
    with Account("root").start("packaging/run", "sh", "-ec", script, NAME, ROOT) as trial:
        address, *status = takewhile(lambda line: line != "waiting\n", trial.stdout)
        trial.terminate()
        assert trial.wait(60) == 7
    assert json.loads("".join(status))["active_vt"] == witness.active_vt() == 3
    folder = Path(address.removeprefix("unix:path=")).parent
    assert folder.name.startswith("consoled-")
    assert not folder.exists()
    assert run("pgrep", "--full", folder, check=False).stdout == ""


def test_packaging_run_without_root_points_to_the_guest(stranger):
    result = stranger.run("packaging/run", check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert "takes root" in result.stderr
    assert "packaging/run --guest" in result.stderr


def test_packaging_run_without_vts_points_to_the_guest():
    script = "mount -t tmpfs none /sys/class/tty && exec packaging/run"
    result = run("unshare", "--mount", "sh", "-c", script, check=False)
    assert (result.returncode, result.stdout) == (1, "")
    assert "no virtual terminals" in result.stderr
    assert "packaging/run --guest" in result.stderr
