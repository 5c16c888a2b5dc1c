"""Start, find again, reboot and stop the one QEMU guest."""

import contextlib
import fcntl
import json
import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.vm import CACHE, SCRATCH, GuestError, say
from tests.vm.channel import Channel

STATE = CACHE / "guest"  # of the running guest; gone when it stops
KEYS_TO_TYPE = SCRATCH / "keys-to-type"  # left by tests/guest/harness/rebooting.py
PICTURE = SCRATCH / "before-typing.png"
BOOT_SECONDS = 400
# Two faults of QEMU 7.2 make Linux panic. With a thread for each CPU, one can keep running an int3
# that the other put in while the kernel patched itself. And cmpxchg16b can garble the flags.
EMULATOR = "tcg,thread=single -cpu qemu64,cx16=off"
# norandmaps matters most: the emulator translates a library anew for each address it is loaded at.
FOR_SPEED = (
    "norandmaps nokaslr mitigations=off init_on_alloc=0 randomize_kstack_offset=off audit=0"
    " apparmor=0 nowatchdog cryptomgr.notests tsc=reliable no_timer_check fsck.mode=skip"
    " plymouth.enable=0"
)


@dataclass(frozen=True)
class Hardware:
    image: Path
    kernel: str
    broker: bool
    kvm: bool
    window: bool

    def command(self) -> list[str]:
        """QEMU's command line. Paths are relative to the cache folder."""
        image = self.image.relative_to(CACHE)
        options = "root=/dev/vda rw console=ttyS0 console=tty0 quiet guest.consoled"
        options += f" {FOR_SPEED}"
        options += " guest.broker" * self.broker
        return [
            "qemu-system-x86_64",
            *f"""
            -nodefaults -m 2048 -smp 2 -accel {"kvm -cpu host" if self.kvm else EMULATOR}
            -kernel {image}/vmlinuz-{self.kernel}
            -initrd {image}/initrd-{self.kernel}
            -drive file={image}/disk,format=raw,if=virtio,snapshot=on,cache=unsafe
            -virtfs local,path=scratch,mount_tag=scratch,security_model=none
            -vga std -display {"gtk" if self.window else "none"} -vnc unix:guest/vnc
            -audiodev none,id=speaker -machine pcspk-audiodev=speaker
            -device qemu-xhci -device virtio-rng -device pvpanic
            -serial file:guest/console.log
            -chardev ringbuf,id=ttyS1 -serial chardev:ttyS1 -chardev ringbuf,id=ttyUSB0
            -chardev ringbuf,id=hvc0
            -device virtio-serial
            -chardev socket,id=agent,path=guest/agent,server=on,wait=off
            -device virtserialport,chardev=agent,name=agent
            -qmp unix:guest/qmp,server=on,wait=off
            -chardev socket,id=monitor,path=guest/inner-qmp,server=on,wait=off
            -mon chardev=monitor,mode=control
            -chardev socket,id=inner-qmp,path=guest/inner-qmp
            -device virtserialport,chardev=inner-qmp,name=qmp
            -pidfile guest/pid
            """.split(),
            *("-append", options),
        ]


def is_running(hardware: Hardware) -> bool:
    """Is a guest of this kind up, and does it answer?"""
    try:
        if (STATE / "booted").read_text() != repr(hardware.command()):
            return False
        _wait_for_agent(20)
    except (OSError, GuestError):
        return False
    return True


def start(hardware: Hardware) -> None:
    command = hardware.command()
    stop()
    STATE.mkdir(mode=0o700)
    SCRATCH.mkdir(exist_ok=True)
    how = "with KVM" if hardware.kvm else "under emulation"
    say(f"Booting Linux {hardware.kernel} {how}.")
    with (STATE / "qemu.log").open("w") as log:
        qemu = subprocess.Popen(
            command,
            cwd=CACHE,
            env={**os.environ, "TMPDIR": str(STATE)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    # The guest's deadlines run on the wall clock, however busy the host is. This takes root.
    with contextlib.suppress(OSError):
        Path(f"/proc/{qemu.pid}/autogroup").write_text("-10")
    while not (STATE / "inner-qmp").exists():
        if qemu.poll() is not None:
            raise GuestError("QEMU did not start")
        time.sleep(0.05)
    _wait_for_boot()
    (STATE / "booted").write_text(repr(command))


def reboot() -> None:
    """Shut down cleanly and boot again, from the same disk."""
    soon = "systemd-run --quiet --on-active=0.5 --timer-property=AccuracySec=1ms systemctl"
    with _monitor() as monitor:
        if KEYS_TO_TYPE.exists():
            cue, *chords = KEYS_TO_TYPE.read_text().split()
            KEYS_TO_TYPE.unlink()
            _type_on_cue(monitor, f"{soon} kexec", cue, chords)
        else:
            run(f"{soon} reboot")
            while json.loads(monitor.readline()).get("event") != "RESET":
                pass
    _wait_for_boot()


def _type_on_cue(monitor: Any, script: str, cue: str, chords: list[str]) -> None:
    """An initramfs has no agent, so its keys must come from here."""

    def cues() -> int:
        return (STATE / "console.log").read_text(errors="replace").count(cue)

    before, deadline = cues(), time.monotonic() + BOOT_SECONDS
    run(script)
    while cues() == before:
        if time.monotonic() > deadline:
            raise GuestError("the initramfs did not come up")
        time.sleep(0.5)
    _execute(monitor, "screendump", {"filename": str(PICTURE), "format": "png"})
    for chord in chords:
        keys = [{"type": "qcode", "data": key} for key in chord.split("+")]
        _execute(monitor, "send-key", {"keys": keys})
        time.sleep(0.2)


def stop() -> None:
    # QEMU keeps its pid file locked, so a number left by a dead one is never mistaken.
    with contextlib.suppress(FileNotFoundError), (STATE / "pid").open("r+") as pid_file:
        try:
            fcntl.lockf(pid_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.kill(int(pid_file.read()), signal.SIGKILL)
            fcntl.lockf(pid_file, fcntl.LOCK_EX)
    shutil.rmtree(STATE, ignore_errors=True)


def run(
    script: str,
    *,
    patience: float = 300,
    stdin: bool = False,
    window: tuple[int, int] | None = None,
) -> int:
    """Run a bash script as root in the guest's /src."""
    with contextlib.closing(Channel(STATE / "agent")) as channel:
        return channel.run(script, patience=patience, stdin=stdin, window=window)


def screenshot(path: Path) -> None:
    arguments = {"filename": str(path.resolve()), "format": "png"}
    with _monitor() as monitor:
        _execute(monitor, "screendump", arguments)


def last_words() -> str:
    """The end of what QEMU and the guest's kernel have logged."""
    logs = (path.read_text(errors="replace").splitlines() for path in STATE.glob("*.log"))
    return "\n".join(line for log in logs for line in log[-25:])


def _wait_for_agent(seconds: float) -> None:
    with contextlib.closing(Channel(STATE / "agent")) as channel:
        channel.wait_for_agent(seconds)


def _wait_for_boot() -> None:
    _wait_for_agent(BOOT_SECONDS)
    # console-setup's udev rule goes on writing fonts after systemd calls the boot finished.
    run("systemctl is-system-running --wait >/dev/null; udevadm settle")


@contextlib.contextmanager
def _monitor() -> Iterator[Any]:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(BOOT_SECONDS)
        connection.connect(str(STATE / "qmp"))
        with connection.makefile("rw") as monitor:
            _execute(monitor, "qmp_capabilities", {})
            yield monitor


def _execute(monitor: Any, command: str, arguments: dict[str, Any]) -> None:
    print(json.dumps({"execute": command, "arguments": arguments}), file=monitor, flush=True)
    for reply in map(json.loads, monitor):
        if "error" in reply:
            raise GuestError(reply["error"]["desc"])
        if "return" in reply:
            return
    raise GuestError("the guest has stopped")
