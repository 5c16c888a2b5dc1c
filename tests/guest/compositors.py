"""The distribution's compositors and Xorg, each with a terminal whose colour and keys we see."""

import contextlib
import os
import signal
from pathlib import Path

from tests.guest.harness import keyboard, run, screen, wait_until, witness

FOLDER = Path("/tmp/compositors")
KEYS, LOG = FOLDER / "keys", FOLDER / "log"
COLOR = (0x12, 0x34, 0x56)
SEAT, LOGIN = ("--seat", "--switch"), ("--login", "--switch")
COMMANDS = {
    "sway": f"sway -c {FOLDER}/sway",
    "cage": f"cage -s -- {FOLDER}/terminal",
    "weston": f"weston --backend=drm --renderer=pixman --config={FOLDER}/weston.ini",
    "Xorg": "Xorg :5 vt$XDG_VTNR -keeptty -retro -extension GLX",
}
FILES = {
    "terminal": "#!/bin/sh\nexec foot -o colors.background=123456 "
    f"sh -c 'stty -icanon -echo; exec cat >>{KEYS}'\n",
    "sway": f"xwayland disable\nswaybg_command -\nexec {FOLDER}/terminal\n",
    "weston.ini": "[core]\nshell=kiosk-shell.so\nidle-time=0\n"
    f"[autolaunch]\npath={FOLDER}/terminal\n",
    "keys": "",
    "log": "",
}


def libseat(generation):
    """The folder of that libseat. It lies below /usr, as a distribution's does."""
    folder = Path(f"/usr/local/lib/libseat-{generation}")
    if not folder.exists():
        run("dpkg", "--extract", *Path("/opt").glob(f"libseat1_{generation}.*.deb"), folder)
    return folder / "usr/lib/x86_64-linux-gnu"


def prepare():
    FOLDER.mkdir(exist_ok=True)
    for name, text in FILES.items():
        (FOLDER / name).write_text(text)
        (FOLDER / name).chmod(0o777)


def newest(name):
    found = run("pgrep", "--newest", "--exact", "--runstates=R,S,D,T", name, check=False).stdout
    return int(found or 0)


def shows_terminal():
    picture = screen.shot()
    return picture.getpixel((picture.width * 3 // 4, picture.height * 3 // 4)) == COLOR


def check_works():
    """A compositor drops the keys that come just after a switch, so type until one arrives."""

    def hears():
        keyboard.press("k")
        return "k" in KEYS.read_text()

    wait_until(shows_terminal, timeout=90)
    KEYS.write_text("")
    wait_until(hears, timeout=60)


class Desktop:
    """`launcher` is consolectl, or the compositor itself."""

    def __init__(self, name, launcher, before):
        self.launcher = launcher
        self.pid = wait_until(lambda: (pid := newest(name)) != before and pid, timeout=60)
        wait_until(lambda: witness.mode(witness.active_vt()) == "graphics", timeout=90)
        self.vt = witness.active_vt()

    def signal(self, number):
        os.kill(self.pid, number)


@contextlib.contextmanager
def desktop(account, name, how=(), options="", log=LOG, **environment):
    """Start one on the active VT, or with `how`, through `consolectl vt run`."""
    prepare()
    variables = {"WLR_RENDERER": "pixman", "XDG_RUNTIME_DIR": f"/run/user/{account.uid}"}
    command = ["env", *(f"{key}={value}" for key, value in (variables | environment).items())]
    command += ["sh", "-c", f"exec {COMMANDS[name]} {options} >>{log} 2>&1"]
    command = ["consolectl", "vt", "run", *how, "--", *command] if how else command
    before = newest(name)
    with account.start(*command) as launcher:
        started = None
        try:
            yield (started := Desktop(name, launcher, before))
        except BaseException:
            story = run("journalctl", "-n", "12", "-o", "short-precise").stdout
            print(LOG.read_text()[-1500:], story)
            raise
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.kill(started.pid if started else launcher.pid, signal.SIGKILL)
            launcher.wait(60)
