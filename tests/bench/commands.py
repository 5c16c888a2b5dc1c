"""Whole commands. With --beside, the older build is one more peer of each."""

import contextlib
import functools
import os
import shutil
from pathlib import Path
from platform import freedesktop_os_release

from tests.bench import jobs
from tests.bench.timing import BARE_PYTHON, compare, compare_by, spawn
from tests.guest.harness import run, witness
from tests.guest.service import systemctl

OLDER = os.environ.get("BENCH_BESIDE")
APART = Path("/opt/consoled-beside")  # on the file system of /usr, and in the daemon's sight
ROUNDS = 18


@contextlib.contextmanager
def older_build_unpacked():
    deb = f"/scratch/released-{OLDER}-{freedesktop_os_release()['VERSION_CODENAME']}.deb"
    run("dpkg-deb", "--extract", deb, APART, timeout=200)
    try:
        for launcher in (APART / "usr/bin").iterdir():
            text = launcher.read_text()
            assert "'/usr/lib/consoled'" in text, f"{launcher} would run the installed modules"
            launcher.write_text(text.replace("/usr/lib/consoled", f"{APART}/usr/lib/consoled"))
        os.sync()  # Or it would be written out during the first samples.
        yield
    finally:
        shutil.rmtree(APART)


@contextlib.contextmanager
def older_daemon_installed():
    """For the unit's next start."""
    run("mount", "--bind", APART / "usr/bin/consoled", "/usr/bin/consoled")
    try:
        yield
    finally:
        run("umount", "--lazy", "/usr/bin/consoled")


async def command(work, line, peers, rounds=ROUNDS, cases=(None,), **steps):
    """In `line`, {} stands for the case."""

    def start(root, case):
        spawn(*f"{root}/usr/bin/{line.format(case)}".split())

    ours, older = functools.partial(start, ""), functools.partial(start, APART)
    for case in cases:  # Ours goes first, and would alone pay for filling the daemon's caches.
        ours(case)
    await compare(work, ours, peers | ({OLDER: older} if OLDER else {}), rounds, cases, **steps)


async def commands(console):
    peers = jobs.CHVT | BARE_PYTHON
    await command("`consolectl switch`", "consolectl switch {}", peers, 24, **jobs.a_switch())
    witness.switch_to(1)
    await command("`consolectl status`", "consolectl status", BARE_PYTHON)
    for noun in ("font", "keymap"):
        line = f"consolectl --no-ask-password {noun} list"
        await command(f"A completion of a {noun}", line, BARE_PYTHON)
    line = "consolectl font set {} " + " ".join(f"--vt={vt}" for vt in jobs.SIX_VTS)
    await command("`consolectl font set` on six VTs", line, jobs.SETFONT, **jobs.a_font(console))
    line = "consolectl keymap layout {}"
    await command("`consolectl keymap layout`", line, jobs.CKBCOMP, 12, **jobs.a_layout(console))


async def applying(console):
    async with jobs.the_saved_settings(console) as job:
        systemctl("stop")
        try:
            await command("`consoled --apply`", "consoled --apply", jobs.SETUPCON, 6, **job)
        finally:
            systemctl("start")


async def starting(console):
    """By systemd's own clock, since a call may start logind as soon as it has stopped."""

    async def seconds(side, _):
        unit, arrangement = side
        run("systemctl", "reset-failed", unit)  # Or its start limit would be reached.
        with arrangement():
            run("systemctl", "restart", unit)
        moments = [f"-P{moment}TimestampMonotonic" for moment in ("InactiveExit", "ActiveEnter")]
        began, ready = sorted(map(int, run("systemctl", "show", unit, *moments).stdout.split()))
        return (ready - began) / 1e6

    ours = "consoled.service", contextlib.nullcontext
    peers = {"logind": ("systemd-logind.service", contextlib.nullcontext)}
    if OLDER:
        peers[OLDER] = "consoled.service", older_daemon_installed
    try:
        await compare_by(seconds, "`consoled`, until it is ready", ours, peers, 6)
    finally:
        if OLDER:  # The last may have been the older one.
            systemctl("restart")
