"""GLib's and Qt's own tools and proxies, and the signals that they depend on."""

import contextlib
import json
import signal
import subprocess
from pathlib import Path

import pytest

from consoled.model.keymap import Layout
from tests.guest.actors import ROOT
from tests.guest.harness import plugged, run, screen, wait_until, witness
from tests.guest.saving import FONT, blank_seconds, nothing_stays, unused_vt  # noqa: F401
from tests.guest.service import NAME, ROOT_PATH

XML = sorted(Path("/usr/share/dbus-1/interfaces").glob(f"{NAME}.*.xml"))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("glib")
    generate = (
        "gdbus-codegen",
        f"--interface-prefix={NAME}.",
        "--c-namespace=Console",
        "--generate-c-code=generated",
    )
    run(*generate, *XML, cwd=folder, timeout=300)
    flags = run("pkg-config", "--cflags", "--libs", "gio-unix-2.0").stdout.split()
    source = Path(__file__).parent / "desktop/client.c"
    run(
        "gcc",
        "-Werror",
        "-I.",
        "-o",
        "client",
        source,
        "generated.c",
        *flags,
        cwd=folder,
        timeout=500,
    )
    return folder / "client"


@pytest.mark.timeout(120, func_only=True)
def test_generated_c_takes_a_whole_snapshot_and_a_working_descriptor(client, console, tmp_path):
    with console.reserve_vt() as vt:
        run(client, "snapshot", tmp_path / "snapshot")
        assert (tmp_path / "snapshot").read_bytes() == console.settings.take_snapshot()
        run(client, "write", f"{ROOT_PATH}/tty/tty{vt.number}", "from GLib")
        assert screen.text(vt.number) == "from GLib"


@pytest.mark.timeout(120, func_only=True)
def test_a_gdbus_proxy_follows_each_change(client, console, keep_fonts, keep_keymap):
    new = unused_vt()
    path = f"{ROOT_PATH}/tty/tty{new}"
    with ROOT.start(client, "follow", path) as follower, contextlib.ExitStack() as cleanup:
        cleanup.callback(follower.kill)

        def cached():
            print(file=follower.stdin, flush=True)
            return dict(pair.split("=", 1) for pair in follower.stdout.readline().split("\t")[:-1])

        def becomes(key, value):
            wait_until(lambda: cached().get(key) == value)

        assert {"Mode", path} & cached().keys() == set()
        assert cached()[f"{ROOT_PATH}/tty/tty1"] == "'text'"
        witness.mode(new)
        becomes("Mode", "'text'")
        becomes(path, "'text'")
        wait_until(lambda: str(new) in cached()["AllocatedVTs"])
        console.display.load_palette("gruvbox-dark")
        wait_until(lambda: cached()["Palette"].startswith("[(0x28, 0x28, 0x28)"))
        console.keyboard.load_layout(Layout("de"))
        becomes("Keymap", "'xkb:de'")
        console.display.load_font(FONT)
        becomes("FontName", f"'{FONT}'")
        console.vt(new).set_meta_mode("bit")
        becomes("MetaMode", "'bit'")
        with console.vt(new).control():
            becomes("Controller", f"'{console.leases()[0].holder}'")
            becomes(path, "'graphics'")
            assert (cached()["Mode"], cached()["KeyboardMode"]) == ("'graphics'", "'off'")
        becomes("Controller", "''")
        becomes("Mode", "'text'")
        console.deallocate(new)
        wait_until(lambda: not {"Mode", path} & cached().keys())
        with plugged("usb-serial"):
            becomes(f"{ROOT_PATH}/tty/ttyUSB0", "")
        becomes(f"{ROOT_PATH}/tty/ttyUSB0", None)


def test_qdbusxml2cpp_accepts_every_file():
    assert len(XML) == 9
    for path in XML:
        made = run("/usr/lib/qt5/bin/qdbusxml2cpp", "-p", "-", path)
        assert (made.stderr, "QDBusAbstractInterface" in made.stdout) == ("", True), path


@pytest.mark.usefixtures("nothing_stays")
def test_each_change_is_one_signal_for_each_object_and_interface(console, keep_keymap):
    def announced(change):
        """Locking and unlocking marks the end of what a change has sent."""
        change()
        with console.lock_switching("end"):
            pass
        found = {}
        while (event := next(events)).details != {"locked": False}:
            if event.name == "properties-changed":
                place = event.details["terminal"], event.details["interface"]
                assert place not in found
                found[place] = event.details["properties"]
        return found

    display, keyboard, vt = console.display, console.keyboard, console.vt(9)
    snapshot, blanking = console.settings.take_snapshot(), blank_seconds()
    with console.events() as events:
        announced(lambda: console.settings.show())  # The fixtures' VTs may only now be announced.
        for change, place, name, value in [
            (lambda: display.set_blank_timeout(120), ("", "Display"), "BlankTimeout", 120_000),
            (lambda: display.set_kernel_message_vt(0), ("", "Display"), "KernelMessageVT", 0),
            (display.blank, ("", "Display"), "Blanked", True),
            (display.unblank, ("", "Display"), "Blanked", False),
            (lambda: keyboard.load_keymap("de"), ("", "Keyboard"), "Keymap", "de"),
            (lambda: keyboard.set_repeat_rate(delay_ms=500), ("", "Keyboard"), "RepeatDelay", 500),
            (lambda: console.vt(1).set_leds(["num"]), ("", "Keyboard"), "Leds", ["num"]),
            (lambda: display.load_font(FONT, [9]), ("tty9", "VT"), "FontName", FONT),
            (lambda: vt.set_lock_keys(["num"]), ("tty9", "VT"), "LockKeys", ["num"]),
            (lambda: vt.set_default_lock_keys(["num"]), ("tty9", "VT"), "DefaultLockKeys", ["num"]),
            (lambda: vt.set_keyboard_mode("off"), ("tty9", "VT"), "KeyboardMode", "off"),
            (lambda: vt.set_mode("graphics"), ("tty9", "VT"), "Mode", "graphics"),
            (lambda: console.rescue(9), ("tty9", "VT"), "Mode", "text"),
        ]:
            found = announced(change)
            assert (list(found), found[place][name]) == ([place], value)
        found = announced(lambda: console.settings.restore_snapshot(snapshot))
    assert found["", "Display"].keys() == {"Palette", "BlankTimeout"}
    assert found["", "Display"]["BlankTimeout"] == blanking * 1000
    assert found["tty9", "VT"]["DefaultLockKeys"] == []


@pytest.mark.usefixtures("nothing_stays")
def test_a_trial_covers_blanking_and_the_default_lock_keys(console):
    before = blank_seconds()
    with console.events() as events, console.settings.trial(600):
        console.display.set_blank_timeout(180)
        console.vt(9).set_default_lock_keys(["num"])
        assert (blank_seconds(), witness.default_lock_keys(9)) == (180, {"num"})
        console.settings.revert()
        assert (blank_seconds(), witness.default_lock_keys(9)) == (before, set())
        timeouts = (each.details.get("properties", {}).get("BlankTimeout") for each in events)
        told = (timeout for timeout in timeouts if timeout is not None)
        assert [next(told), next(told)] == [180_000, before * 1000]


@pytest.mark.parametrize("is_json", [False, True])
def test_monitor_prints_changed_properties(console, is_json):
    with ROOT.start(
        "consolectl", "monitor", *["--json"] * is_json, stderr=subprocess.PIPE
    ) as monitor:
        monitor.stderr.readline()
        console.display.load_palette("gruvbox-dark")
        line = next(line for line in monitor.stdout if "Palette" in line)
        monitor.send_signal(signal.SIGINT)
    if is_json:
        event = json.loads(line)
        assert list(event) == ["event", "terminal", "interface", "properties"]
        assert event["properties"]["Palette"] == [list(color) for color in witness.palette()]
    else:
        assert line.startswith("properties-changed terminal=- interface=Display Palette=#282828,")
