"""Run a shell command in the guest. The other end is recipe/files/usr/local/sbin/guest-agent."""

import json
import os
import select
import socket
import sys
import time
import uuid
from pathlib import Path
from typing import Any

from tests.vm import GuestError

PING_SECONDS = 2


class Channel:
    """One command's connection to the agent. Closing it early kills the command."""

    def __init__(self, path: Path) -> None:
        self._id = uuid.uuid4().hex[:8]
        self._unfinished_line = b""
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(60)
        try:
            self._socket.connect(str(path))
        except OSError:
            self._socket.close()
            raise

    def close(self) -> None:
        self._socket.close()

    def wait_for_agent(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._send(ping=True)
            if select.select([self._socket], [], [], PING_SECONDS)[0] and self._receive():
                return
        raise GuestError(f"the guest did not answer within {seconds:.0f} s")

    def run(
        self, script: str, *, patience: float, stdin: bool, window: tuple[int, int] | None
    ) -> int:
        """Relay the command's streams, and return its status.

        It may stay silent for `patience` seconds. With a `window` it gets a terminal of that size.
        """
        self._send(script=script, window=window)
        sources: list[Any] = [self._socket, sys.stdin] if stdin else [self._socket]
        if not stdin:
            self._send(input="")
        while ready := select.select(sources, [], [], patience)[0]:
            if sys.stdin in ready:
                data = os.read(sys.stdin.fileno(), 16384)
                self._send(input=data.decode("latin-1"))
                if not data:
                    sources.remove(sys.stdin)
            for message in self._receive() if self._socket in ready else []:
                if "status" in message:
                    return int(message["status"])
                if "data" in message:
                    stream = sys.stdout if message["stream"] == 1 else sys.stderr
                    stream.buffer.write(message["data"].encode("latin-1"))
                    stream.buffer.flush()
        raise GuestError(f"the guest has printed nothing for {patience:.0f} s")

    def _send(self, **message: object) -> None:
        try:
            self._socket.sendall(f"\n{json.dumps({'id': self._id, **message})}\n".encode())
        except OSError as error:
            raise GuestError("the guest has stopped") from error

    def _receive(self) -> list[dict[str, Any]]:
        try:
            data = self._socket.recv(1 << 16)
        except ConnectionResetError:
            data = b""
        if not data:
            raise GuestError("the guest has stopped")
        *lines, self._unfinished_line = (self._unfinished_line + data).split(b"\n")
        ours = f'{{"id": "{self._id}"'.encode()
        return [json.loads(line) for line in lines if line.startswith(ours)]
