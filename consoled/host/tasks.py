"""Tasks that belong to no call."""

import asyncio
import logging
from collections.abc import Coroutine

from consoled.model.errors import ConsoleError

log = logging.getLogger(__name__)


class Background:
    """Keeps each task alive, logs its failure, and ends it when the daemon stops."""

    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[object]] = set()

    def start(self, work: Coroutine[object, None, object]) -> asyncio.Task[object]:
        """Run `work` beside the calls."""
        task = asyncio.create_task(work, name=getattr(work, "__qualname__", "a task"))
        self._tasks.add(task)
        task.add_done_callback(self._finished)
        return task

    async def stop(self) -> None:
        """Cancel every task, and wait for it."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _finished(self, task: asyncio.Task[object]) -> None:
        self._tasks.discard(task)
        if not task.cancelled() and (error := task.exception()):
            is_ours = not isinstance(error, ConsoleError | OSError)
            log.error("%s failed: %s", task.get_name(), error, exc_info=error if is_ours else None)
