"""The VT that shows the kernel's messages."""

from contextlib import ExitStack
from typing import Annotated

from pydantic import Field, StrictInt

from consoled.daemon.config import Config, Keys
from consoled.daemon.context import Context
from consoled.daemon.records import Record
from consoled.daemon.serving import ANYONE, Action, Caller, reads, writes
from consoled.daemon.settings.changes import Changes
from consoled.daemon.settings.driver import Commit, SharedDriver, Source, put
from consoled.host.vts import on_console
from consoled.kernel import screen as kernel
from consoled.kernel.vt import is_allocated
from consoled.model.modes import MAX_VT
from consoled.model.settings import Setting
from consoled.protocol import display as display_api


class KernelMessageRecord(Record):
    """0 means whichever is active."""

    vt: int = Field(ge=0, le=MAX_VT)


class KernelMessageKeys(Keys, table="display"):
    """Its keys in consoled.toml."""

    kernel_messages: Annotated[StrictInt, Field(ge=0, le=MAX_VT)] | None = None
    """The VT that shows the kernel's messages. 0 means whichever is active."""


class KernelMessages(SharedDriver[KernelMessageRecord], setting=Setting.KERNEL_MESSAGES):
    """The kernel passes over a VT that is not allocated, so choosing one allocates it."""

    def __init__(self, context: Context, changes: Changes) -> None:
        self._context = context
        self._changes = changes
        changes.register(self)

    @reads(display_api.kernel_message_vt, ANYONE)
    def kernel_message_vt(self) -> int:
        """The VT that shows the kernel's messages, or 0 for whichever is active."""
        return on_console(kernel.kernel_message_vt)

    @writes(display_api.kernel_message_vt, Action.CONFIGURE)
    async def set_kernel_message_vt(self, caller: Caller, vt: int) -> None:
        await self._changes.change(caller, self, lambda: KernelMessageRecord(vt=vt))

    def configured(self, config: Config) -> Source | None:
        vt = config.keys(KernelMessageKeys).kernel_messages
        return None if vt is None else self.ready(KernelMessageRecord(vt=vt))

    def read(self) -> KernelMessageRecord:
        return KernelMessageRecord(vt=self.kernel_message_vt())

    def is_met(self, value: KernelMessageRecord) -> bool:
        return self.kernel_message_vt() == value.vt and is_allocated(value.vt or 1)

    def words(self, value: KernelMessageRecord) -> str:
        return f"tty{value.vt}" if value.vt else "front"

    def write(self, new: KernelMessageRecord, undo: ExitStack) -> Commit:
        if put(undo, new.vt or 1, kernel.kernel_message_vt, kernel.set_kernel_message_vt, new.vt):
            return lambda: self._context.announce(display_api.kernel_message_vt)
        return lambda: None
