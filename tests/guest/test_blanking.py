"""Blanking and power saving, against setterm and the monitor."""

import os
import termios
from contextlib import ExitStack
from pathlib import Path

import pytest

from consoled.client import Console
from consoled.model import errors
from consoled.model.blanking import PowerSaving
from consoled.model.modes import DisplayMode
from tests.guest.harness import run, screen, wait_until, witness
from tests.guest.harness.ports import opened

pytestmark = pytest.mark.platform

DISPLAY = "org.consoled.Console1", "/org/consoled/Console1", "org.consoled.Console1.Display"


@pytest.fixture(scope="module")
def console():
    with Console() as console:
        yield console
        console.display.set_blank_timeout(0)
        console.display.set_power_down_interval(0)
        console.display.set_power_saving(PowerSaving.OFF)
        console.display.unblank()


def setterm(*words):
    """setterm's answer. It makes its requests on its input, and writes sequences to its output."""
    with opened("tty1") as fd:
        answer = run("setterm", "--term", "linux", *words, stdin=fd).stdout
        if answer.startswith("\x1b"):
            os.write(fd, answer.encode())
    return answer.strip()


def kernel_timeout():
    return int(Path("/sys/module/kernel/parameters/consoleblank").read_text())


def monitor_power():
    return next(Path("/sys/class/drm").glob("card*-*/dpms")).read_text().strip()


def test_setterm_agrees_on_blanking(console, alice):
    alice.run("busctl", "call", *DISPLAY, "Blank")
    assert setterm("--blank") == "1"
    wait_until(lambda: screen.shot().getbbox() is None or monitor_power() == "Off")
    setterm("--blank=poke")
    assert not console.display.is_blanked()
    setterm("--blank=force")
    assert console.display.is_blanked()
    console.display.unblank()
    assert setterm("--blank") == "0"


def test_graphics_mode_is_not_blanking(console):
    console.vt(1).set_mode(DisplayMode.GRAPHICS)
    assert not console.display.is_blanked()
    with pytest.raises(errors.Busy, match="graphics"):
        console.display.blank()


def test_the_timeout_is_setterms(console):
    setterm("--blank=7")
    assert console.display.blank_timeout() == 420
    console.display.set_blank_timeout(3600)
    assert kernel_timeout() == 3600
    for wrong in (90_000, 3_660_000):
        refused = run("busctl", "set-property", *DISPLAY, "BlankTimeout", "u", wrong, check=False)
        assert "whole minutes" in refused.stderr
    assert kernel_timeout() == 3600


def test_a_stopped_vt_does_not_hold_up_the_timeout(console):
    with ExitStack() as stack:
        for vt in reversed(witness.allocated_vts()):
            fd = stack.enter_context(opened(f"tty{vt}"))
            termios.tcflow(fd, termios.TCOOFF)
            stack.callback(termios.tcflow, fd, termios.TCOON)
        with pytest.raises(errors.Busy, match="stopped"):
            console.display.set_blank_timeout(120)
        termios.tcflow(fd, termios.TCOON)
        console.display.set_blank_timeout(180)
    assert kernel_timeout() == 180


@pytest.mark.parametrize(("interval", "level"), [(0, 4), (60, 1)])
def test_power_saving_reaches_the_driver(console, interval, level):
    """With an interval, the driver first hears of plain blanking (1), else of powering down (4)."""
    tracing = Path("/sys/kernel/tracing")
    (tracing / "kprobe_events").write_text("p:blanking fb_blank level=$arg2:s32\n")
    try:
        (tracing / "trace").write_text("")
        (tracing / "events/kprobes/blanking/enable").write_text("1")
        console.display.set_power_saving(PowerSaving.POWERDOWN)
        console.display.set_power_down_interval(interval)
        console.display.blank()
        assert f"level={level}" in (tracing / "trace").read_text()
    finally:
        (tracing / "events/kprobes/blanking/enable").write_text("0")
        (tracing / "kprobe_events").write_text("")
        console.display.unblank()
