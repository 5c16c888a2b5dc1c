"""Interactive shells on a pty, in which the Tab key is really pressed."""

import os
import pty
import re
import select
import subprocess
import time

PATIENCE = 60
_SHOW = """show() { printf '%s' '<'; printf '[%s]' "$@"; printf '%s\\n' '>'; }"""
# How to start each without the user's files, and what it is told first. {share} is as /usr/share.
SHELLS = {
    "bash": (
        "bash --norc --noprofile",
        "XDG_DATA_DIRS={share}; . /usr/share/bash-completion/bash_completion; " + _SHOW,
    ),
    "zsh": (
        "zsh -f",
        # Under emulation, compinit takes many seconds to read every other command's completion.
        "bindkey -e; all=({share}/zsh/site-functions $fpath); "
        "fpath=(${(M)all:#*/(*-functions|vendor-*|Completion|Base|Zsh)}); "
        "autoload compinit; compinit -CD; fpath=($all); autoload -U ${^all}/_*(N:t); " + _SHOW,
    ),
    "fish": (
        "fish --private",
        "set -g fish_autosuggestion_enabled 0; function fish_prompt; end; "
        "set -p fish_complete_path {share}/fish/vendor_completions.d; "
        "function show; printf '%s' '<'; printf '[%s]' $argv; printf '%s\\n' '>'; end",
    ),
}


class Shell:
    """`home` is also its working directory, and `home`/bin leads its path."""

    def __init__(self, name, home, share="/usr/share"):
        command, setup = SHELLS[name]
        # Finding none, fish would start making completions from every man page.
        (home / ".local/share/fish/generated_completions").mkdir(parents=True, exist_ok=True)
        (home / ".cache/fish/generated_completions").mkdir(parents=True, exist_ok=True)
        self._master, slave = pty.openpty()
        environment = {"HOME": str(home), "PATH": f"{home}/bin:/usr/bin:/bin", "TERM": "dumb"}
        self._process = subprocess.Popen(
            ["setsid", "--ctty", *command.split()],
            **dict.fromkeys(("stdin", "stdout", "stderr"), slave),
            cwd=home,
            env=environment | {"LANG": "C.UTF-8"},
        )
        os.close(slave)
        self._enter(setup.replace("{share}", str(share)) + "; show ready")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()
        os.close(self._master)

    def complete(self, line):
        """The words of `line` after one Tab, as a command would get them."""
        return self._enter(f"{line}\t\x01show ")

    def _enter(self, keys):
        os.write(self._master, f"{keys}\n".encode())
        output, deadline = b"", time.monotonic() + PATIENCE
        while not (shown := re.search(rb"<\[(.*)\]>\r?\n", output)):
            ready, _, _ = select.select([self._master], [], [], max(0, deadline - time.monotonic()))
            assert ready, f"the shell stopped at {output[-2000:]}"
            output += os.read(self._master, 65536)
        return shown[1].decode().split("][")
