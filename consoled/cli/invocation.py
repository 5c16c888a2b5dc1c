"""One run of a command: its arguments, its connection and its output."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterable, Sequence

from consoled.cli import output
from consoled.client import AsyncConsole
from consoled.client.embedding import (
    Action,
    BlockingScheduler,
    ask_password_once,
    command_console,
)
from consoled.model.errors import NotSupported
from consoled.model.text import printable


class Invocation:
    """`cleanup` is closed when the command ends. With no `scheduler` it runs under asyncio."""

    def __init__(
        self,
        args: argparse.Namespace,
        cleanup: contextlib.AsyncExitStack,
        scheduler: BlockingScheduler | None,
    ) -> None:
        self.args = args
        self.cleanup = cleanup
        self._scheduler = scheduler
        self._console: AsyncConsole | None = None

    async def console(self) -> AsyncConsole:
        """The connection to the daemon. A command that never asks for it needs no daemon."""
        if self._console is None:
            interactive = not self.args.no_ask_password
            console = command_console(
                host=self.args.host, interactive=interactive, scheduler=self._scheduler
            )
            self._console = await self.cleanup.enter_async_context(console)
        return self._console

    async def will_need(self, *actions: Action) -> None:
        """A command that takes several actions names them first, to be asked for one password."""
        with contextlib.suppress(NotSupported):  # An older daemon asks for each.
            if not self.args.no_ask_password:
                await ask_password_once(await self.console(), *actions)

    async def vt_or_active(self) -> int:
        """The VT that the argument `vt` names, or else the active one."""
        return self.args.vt or await (await self.console()).active_vt()

    @property
    def is_colored(self) -> bool:
        """Whether to use colour without being asked to."""
        is_wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM", "dumb") != "dumb"
        return is_wanted and sys.stdout.isatty()

    def show(self, data: object, text: str | Iterable[str] = ()) -> None:
        """Print `data` under --json, and else `text`, which must already be safe to print."""
        if self.args.json:
            import json  # Few runs need it, and every run would pay for it.

            output.write(json.dumps(output.plain(data)))
        elif lines := [text] if isinstance(text, str) else list(text):
            output.write("\n".join(lines))

    def show_names(self, names: Sequence[str]) -> None:
        """Print one name a line."""
        self.show(names, map(printable, names))

    def warn(self, text: str) -> None:
        """Say something on standard error."""
        output.warn(text)
