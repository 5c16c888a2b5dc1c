"""Run commands as root, as a user with no session, or inside a user's real session."""

import contextlib
import pwd
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import keyboard, screen, witness
from .waiting import wait_until


@dataclass(frozen=True)
class Account:
    """A user, outside any session.

    polkit credits such a process with a session that the same user has elsewhere,
    so the account `stranger` never logs in.
    """

    name: str
    cgroup = None
    """logind and polkit find a process's session by its control group."""

    @property
    def password(self):
        return f"{self.name}-password"

    @property
    def uid(self):
        return pwd.getpwnam(self.name).pw_uid

    def argv(self, *command):
        """The command line that runs `command` as this user, for any way of starting a process."""
        if self.name != "root":
            identity = [f"--reuid={self.name}", f"--regid={self.name}", "--init-groups"]
            command = "setpriv", *identity, "--reset-env", "env", "LANG=C.UTF-8", *command
        if self.cgroup:
            join = f'echo $$ >{self.cgroup}/cgroup.procs && exec "$@"'
            command = "sh", "-c", join, "sh", *command
        return [*map(str, command)]

    def run(self, *command, check=True, text=True, timeout=90, **options):
        """`subprocess.run`, with the output captured. A failure shows what the command said."""
        __tracebackhide__ = True
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        result = subprocess.run(
            self.argv(*command), capture_output=True, text=text, timeout=timeout, **options
        )
        if check and result.returncode != 0:
            raise AssertionError(
                f"{command} ended with {result.returncode}:\n{result.stdout}{result.stderr}"
            )
        return result

    def start(self, *command, **options):
        """`subprocess.Popen`, with text pipes. Its pid is the command's own."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(self.argv(*command), **pipes | options)


@dataclass(frozen=True)
class UserService(Account):
    """A program under the `systemd --user` of a user who is logged in. It has no session."""

    @property
    def cgroup(self):
        return f"/sys/fs/cgroup/user.slice/user-{self.uid}.slice/user@{self.uid}.service/init.scope"


@dataclass(frozen=True)
class Session(Account):
    """A user logged in on a VT. Commands join the session, which is active while it is active."""

    vt: int
    id: str

    @property
    def cgroup(self):
        return f"/sys/fs/cgroup/user.slice/user-{self.uid}.slice/session-{self.id}.scope"

    @property
    def state(self):
        """logind's word for it: active, online or closing; None once it is gone."""
        return _sessions().get(self.id, {}).get("STATE")

    def activate(self):
        witness.switch_to(self.vt)
        wait_until(lambda: self.state == "active")

    def log_out(self, command="logout"):
        """Type the logout, which hangs up the terminal, and wait for the next login prompt."""
        self.activate()
        keyboard.press("ctrl+u")
        keyboard.write(f"{command}\n")
        wait_until(lambda: self.state in (None, "closing") and _shows(self.vt, "login:"))

    def end(self):
        """Kill all that runs in the session."""
        run("loginctl", "kill-session", "--signal=KILL", self.id, check=False)
        wait_until(lambda: self.state in (None, "closing"))


run = Account("root").run


def log_in(name, vt):
    """Activate the VT with this user logged in, by typed keys unless they are already.

    Typing takes a US keymap.
    """
    session = session_on(vt)
    if session and session.name != name:
        session.end()
    if not session or session.name != name:
        session = _type_login(Account(name), vt)
    session.activate()
    return session


def end_sessions(name):
    """From systemd 256, `systemd --user` is a session too, which only ends after the logins."""
    own = {id: facts for id, facts in _sessions().items() if facts.get("USER") == name}
    for id in sorted(own, key=lambda id: own[id].get("CLASS") == "manager"):
        Session(name, 0, id).end()


@contextlib.contextmanager
def over_ssh(name):
    """A session of this user's that a real sshd has opened."""

    def remote():
        found = [id for id, facts in _sessions().items() if facts.get("SERVICE") == "sshd"]
        return found and Session(name, 0, found[0])

    Path("/run/sshd").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", f"{folder}/key")
        server = f"/usr/sbin/sshd -i -f /dev/null -h {folder}/key -oUsePAM=yes -oStrictModes=no"
        server += f" -oAuthorizedKeysFile={folder}/key.pub -oKexAlgorithms=curve25519-sha256"
        options = f"-oProxyCommand={server}", "-oStrictHostKeyChecking=no", "-oBatchMode=yes"
        options += f"-oUserKnownHostsFile={folder}/known", "-q", "-i", f"{folder}/key"
        with Account("root").start("ssh", *options, f"{name}@guest", "echo in; cat") as client:
            assert client.stdout.readline() == "in\n"
            session = wait_until(remote)
            try:
                yield session
            finally:
                session.end()


@contextlib.contextmanager
def sshd(tmp_path):
    """Root's ssh can reach every user at 127.0.0.1:2222."""
    key, settings = tmp_path / "key", Path("/etc/ssh/ssh_config.d/test.conf")
    run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
    Path("/run/sshd").mkdir(exist_ok=True)
    allowed = Path("/run/test-authorized-keys")
    run("install", "-m", "644", f"{key}.pub", allowed)
    options = [f"AuthorizedKeysFile={allowed}", "StrictModes=no", "ListenAddress=127.0.0.1:2222"]
    options += [f"PidFile={tmp_path}/pid", "KexAlgorithms=curve25519-sha256"]
    (tmp_path / "known").write_text(f"[127.0.0.1]:2222 {key.with_suffix('.pub').read_text()}")
    settings.write_text(f"IdentityFile {key}\nUserKnownHostsFile {tmp_path}/known\nBatchMode yes\n")
    run("/usr/sbin/sshd", "-f", "/dev/null", "-h", key, *(f"-o{each}" for each in options))
    pid = wait_until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
    try:
        yield
    finally:
        run("kill", pid.strip())
        wait_until(lambda: not (tmp_path / "pid").exists())
        settings.unlink()
        allowed.unlink()


def _type_login(account, vt):
    witness.switch_to(vt)
    if not _shows(vt, "login:"):  # an earlier test may have typed here, or drawn over the prompt
        run("systemctl", "reset-failed", f"getty@tty{vt}.service", check=False)
        run("systemctl", "restart", f"getty@tty{vt}.service")
    wait_until(lambda: _shows(vt, "login:"))
    keyboard.write(f"{account.name}\n")
    wait_until(lambda: _shows(vt, "Password:"))
    keyboard.write(f"{account.password}\n")
    return wait_until(lambda: _shows(vt, "$") and session_on(vt), timeout=60)


def _shows(vt, prompt):
    return screen.text(vt).endswith(prompt)


def session_on(vt):
    for id, facts in _sessions().items():
        if facts.get("VTNR") == str(vt) and facts["STATE"] != "closing":
            return Session(facts["USER"], vt, id)
    return None


def _sessions():
    """logind's own records: asking loginctl at every poll would starve the login."""
    sessions = {}
    for path in Path("/run/systemd/sessions").glob("[0-9c]*"):
        try:
            lines = path.read_text().splitlines() if path.suffix != ".ref" else []
        except FileNotFoundError:
            continue
        sessions[path.name] = dict(line.split("=", 1) for line in lines if "=" in line)
    return sessions
