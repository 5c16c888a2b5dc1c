import os
import subprocess
from dataclasses import dataclass

import pytest


@dataclass
class Pty:
    master: int
    fd: int

    def stty(self, *words, check=True):
        command = ["stty", "-F", os.ttyname(self.fd), *words]
        environment = os.environ | {"LC_ALL": "C"}
        return subprocess.run(command, capture_output=True, text=True, check=check, env=environment)


@pytest.fixture
def new_pty():
    made = []

    def make():
        made.append(Pty(*os.openpty()))
        return made[-1]

    yield make
    for pty in made:
        os.close(pty.fd)
        os.close(pty.master)


@pytest.fixture
def pty(new_pty):
    return new_pty()
