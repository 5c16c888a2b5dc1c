"""Beeps and tones, heard at the speaker's port, and the key that asks for attention."""

import signal
import sys
from pathlib import Path

import pytest

from consoled.client import Console
from consoled.model import errors
from tests.guest.harness import Account, keyboard, run, wait_until, witness
from tests.guest.service import systemctl

SPEAKER = "org.consoled.Console1", "/org/consoled/Console1", "org.consoled.Console1.Speaker"
CONFIG = Path("/etc/consoled/consoled.toml")
F12, KEYBOARD_SIGNAL = 88, 0x0212
HOLD_A_TONE = """
import os, signal
from consoled.client import Console
with Console() as console, console.speaker.tone(440):
    print("sounding", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)
"""


@pytest.fixture(scope="module")
def console():
    with Console() as console:
        yield console


def tones(console):
    return [lease.detail for lease in console.leases() if lease.kind == "tone"]


def test_a_tone_lasts_for_its_block(console):
    with console.speaker.tone(440):
        assert witness.speaker_sounds()
        assert tones(console) == ["440 Hz"]
        assert (
            "in use by"
            in run("busctl", "call", *SPEAKER, "StartTone", "u", 880, check=False).stderr
        )
        assert "tone is that of" in run("busctl", "call", *SPEAKER, "StopTone", check=False).stderr
        assert witness.speaker_sounds()
    assert not witness.speaker_sounds()


@pytest.mark.parametrize(("hz", "seconds"), [(0, 1), (20, 1), (20_001, 1), (440, 31)])
def test_limits(console, hz, seconds):
    with pytest.raises(errors.InvalidArgs, match="must be"):
        console.speaker.beep(hz, seconds)
    assert not witness.speaker_sounds()


def test_a_tone_ends_with_its_caller(alice):
    with alice.start("busctl", "call", *SPEAKER, "Beep", "uu", 440, 30_000) as caller:
        wait_until(witness.speaker_sounds)
        caller.kill()
    wait_until(lambda: not witness.speaker_sounds(), timeout=10)


def test_a_beep_ends_though_its_caller_is_stopped(console):
    with Account("root").start("busctl", "call", *SPEAKER, "Beep", "uu", 440, 1500) as caller:
        wait_until(witness.speaker_sounds)
        caller.send_signal(signal.SIGSTOP)
        try:
            wait_until(lambda: not witness.speaker_sounds() and not tones(console))
        finally:
            caller.send_signal(signal.SIGCONT)
    assert caller.returncode == 0


@pytest.fixture(scope="class")
def stopped_caller():
    with Account("root").start(sys.executable, "-c", HOLD_A_TONE) as caller:
        try:
            assert caller.stdout.readline() == "sounding\n"
            assert witness.speaker_sounds()
            yield caller
        finally:
            caller.kill()


class TestWhileAStoppedCallerHoldsATone:
    """The restarts of the first test fill the half minute that the second must wait."""

    def test_keyboard_request_is_sent_only_when_configured(self, console, stopped_caller):
        assert "keyboard-request" not in console.features()
        config, key = CONFIG.read_text(), console.keyboard.key(0, F12)
        try:
            CONFIG.write_text(f"keyboard-request = true\n{config}")
            systemctl("restart")
            assert "keyboard-request" in console.features()
            console.keyboard.set_key(0, F12, KEYBOARD_SIGNAL)
            with console.events() as events:
                keyboard.press("f12")
                assert next(each for each in events if not each.name.endswith("-changed")) == (
                    "keyboard-request",
                    {},
                )
        finally:
            console.keyboard.set_key(0, F12, key)
            CONFIG.write_text(config)
            systemctl("restart")

    def test_the_tone_ends_by_itself(self, console, stopped_caller):
        wait_until(lambda: not witness.speaker_sounds(), timeout=35)
        wait_until(lambda: not tones(console))
        assert "T (stopped)" in Path(f"/proc/{stopped_caller.pid}/status").read_text()
