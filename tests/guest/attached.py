"""A program on a terminal of the test's own: a bare pty, or tmux, which can be read back."""

import contextlib
import os
import re
import select
import shlex
import subprocess
import termios

from tests.guest.actors import ROOT
from tests.guest.harness import run, wait_until


class Pty:
    def __init__(self, master, terminal):
        self.master, self.terminal = master, terminal
        self.settings = termios.tcgetattr(terminal)

    def type(self, data):
        os.write(self.master, data)

    def read_until(self, wanted):
        data = b""
        while wanted not in data:
            assert select.select([self.master], [], [], 60)[0], data[-500:]
            data += os.read(self.master, 1 << 16)
        return data

    def discard(self):
        while select.select([self.master], [], [], 0)[0]:
            os.read(self.master, 1 << 16)

    def has_ended_with(self, status):
        return (self.process.wait(30), termios.tcgetattr(self.terminal)) == (status, self.settings)


@contextlib.contextmanager
def on_a_pty(*argv, size=(50, 160)):
    pty = Pty(*os.openpty())
    termios.tcsetwinsize(pty.terminal, size)
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), pty.terminal)
    environment = os.environ | {"TERM": "xterm", "LANG": "C.UTF-8"}
    with subprocess.Popen(argv, env=environment, **streams) as pty.process:
        try:
            yield pty
        finally:
            pty.process.kill()
            os.close(pty.master)
            os.close(pty.terminal)


class Tmux:
    def __init__(self, socket):
        self._socket = socket

    def __call__(self, *words):
        return run("tmux", "-u", "-f", "/dev/null", "-S", self._socket, *words).stdout

    def press(self, *keys):
        self("send-keys", *keys)

    def lines(self):
        return [line.rstrip() for line in self("capture-pane", "-p").splitlines()]

    def shows(self, text):
        try:
            return wait_until(lambda: text in "\n".join(self.lines()), timeout=60)
        except TimeoutError:
            raise AssertionError(f"no {text!r} in {self('capture-pane', '-p').rstrip()}") from None

    def cursor(self):
        return tuple(map(int, self("display", "-p", "#{cursor_y} #{cursor_x}").split()))

    def colors(self):
        """The foreground and background of each character, by ANSI's numbers."""
        found, colors = [], {3: None, 4: None}
        for codes, _ in re.findall(r"\x1b\[([\d;]*)m|(.)", self("capture-pane", "-peN")):
            if not codes:
                found.append((colors[3], colors[4]))
            for kind, color in (divmod(int(code), 10) for code in codes.split(";") if code):
                colors[kind % 6] = color + 8 * (kind > 6)
        return found


@contextlib.contextmanager
def in_tmux(folder, *words, by=ROOT, size=(50, 160)):
    """Runs consolectl, and then prints its status."""
    tmux, command = Tmux(folder / "tmux"), shlex.join(by.argv("consolectl", *words))
    script = f"LANG=C.UTF-8 {command}; echo status $?; exec cat"
    tmux("new-session", "-d", "-y", size[0], "-x", size[1], "sh", "-c", script)
    try:
        yield tmux
    finally:
        tmux("kill-server")
