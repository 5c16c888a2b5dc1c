"""Clients in processes of their own, as any user. A fork spares the seconds that imports take."""

import contextlib
import gc
import os
import pwd
import select
import signal
import sys
import tempfile
import traceback
from io import FileIO
from multiprocessing import Pipe
from pathlib import Path
from subprocess import CompletedProcess

from consoled.cli.declare import NOUNS, load_noun
from consoled.cli.running import run_command
from consoled.client import Console
from consoled.client.sync import Blocking
from tests.guest.harness import Account, witness

ROOT = Account("root")


def fork_as(account, work, keep=()):
    """Run `work` as that user, in its session if it has one. Its result is the exit status."""
    if pid := os.fork():
        return pid
    status = 70
    try:
        gc.freeze()  # what the parent opened must not be closed again under a reused number
        for fd in {int(path.name) for path in Path("/proc/self/fd").iterdir()} - {0, 1, 2, *keep}:
            with contextlib.suppress(OSError):
                os.close(fd)
        os.setsid()
        _become(account)
        status = work() or 0
    except SystemExit as error:
        status = error.code
    except BaseException:
        traceback.print_exc(file=sys.stderr)
    finally:
        os._exit(status)


def start_on_tty9(*words):
    """Start consolectl as a person at tty9 would. Its end hangs that terminal up."""

    def work():
        terminal = os.open("/dev/tty9", os.O_RDWR)
        for fd in (0, 1, 2):
            os.dup2(terminal, fd)
        with os.fdopen(1, "w", 1) as sys.stdout, os.fdopen(2, "w", 1) as sys.stderr:
            return run_command(list(map(str, words)))

    witness.switch_to(9)
    Path("/dev/tty9").write_text("\x1bc")
    return fork_as(ROOT, work)


def status_of(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def consolectl(*words, by=ROOT, check=True):
    """Like `by.run("consolectl", ...)`, with no terminal."""
    __tracebackhide__ = True
    if words[0] in NOUNS:
        load_noun(words[0])
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:

        def work():
            os.dup2(out.fileno(), 1)
            os.dup2(err.fileno(), 2)
            with os.fdopen(1, "w") as sys.stdout, os.fdopen(2, "w") as sys.stderr:
                return run_command(list(map(str, words)))

        _, status = os.waitpid(fork_as(by, work, keep=(out.fileno(), err.fileno())), 0)
        out.seek(0)
        err.seek(0)
        result = CompletedProcess(words, os.waitstatus_to_exitcode(status), out.read(), err.read())
    assert not check or result.returncode == 0, result
    return result


class Actor:
    """A process with a connected Console. `actor.console.switch_to(3)` runs over there."""

    def __init__(self, account=ROOT):
        self._pipe, theirs = Pipe()
        self.pid = fork_as(account, lambda: _serve(theirs), keep=(theirs.fileno(),))
        theirs.close()
        self.console = _Remote(self, 0)

    def enter(self, manager):
        """Begin a `with` block, which lasts as long as the process."""
        return manager.__enter__()

    def signal(self, number):
        os.kill(self.pid, number)

    def kill(self):
        if not self._pipe.closed:
            self.signal(signal.SIGKILL)
            os.waitpid(self.pid, 0)
            self._pipe.close()

    def _ask(self, *request):
        self._pipe.send(request)
        kind, value = self._pipe.recv()
        if kind == "error":
            raise value
        return _Remote(self, value) if kind == "reference" else value


class _Remote:
    def __init__(self, actor, index, names=()):
        self._actor, self._index, self._names = actor, index, names

    def __getattr__(self, name):
        return _Remote(self._actor, self._index, (*self._names, name))

    def __call__(self, *args, **kwargs):
        return self._actor._ask(self._index, self._names, args, kwargs)

    @property
    def number(self):
        return self.__getattr__("number").__int__()


class _Terminal:
    """A descriptor that stays in the actor's process."""

    def __init__(self, file):
        self.write = file.write
        self._file = file

    def read_waiting(self):
        return self._file.read(4096) if select.select([self._file], [], [], 0)[0] else b""


def _serve(pipe):
    with Console() as console:
        objects = [console]
        while True:
            index, names, args, kwargs = pipe.recv()
            try:
                target = objects[index]
                for name in names:
                    target = getattr(target, name)
                result = target(*args, **kwargs)
            except Exception as error:
                pipe.send(("error", error))
                continue
            if isinstance(result, FileIO):
                result = _Terminal(result)
            if isinstance(result, Blocking | _Terminal) or hasattr(result, "__enter__"):
                objects.append(result)
                pipe.send(("reference", len(objects) - 1))
            else:
                pipe.send(("value", result))


def _become(account):
    if account.cgroup:
        Path(account.cgroup, "cgroup.procs").write_text(str(os.getpid()))
    if account.name != "root":
        user = pwd.getpwnam(account.name)
        os.initgroups(user.pw_name, user.pw_gid)
        os.setgid(user.pw_gid)
        os.setuid(user.pw_uid)
