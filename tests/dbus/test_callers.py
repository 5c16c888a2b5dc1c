import asyncio

import pytest

from consoled.dbus.server.callers import Peer


async def test_a_call_that_needs_its_caller_still_does_after_a_password_prompt():
    peer = Peer(None, ":1.1", {})
    prompted = asyncio.Event()

    async def call():
        with peer.attended():
            with peer.attended():
                pass
            prompted.set()
            await asyncio.Event().wait()

    peer.tasks.add(task := asyncio.create_task(call()))
    await prompted.wait()
    peer.leave(cancel_all=False)
    with pytest.raises(asyncio.CancelledError):
        await asyncio.wait_for(task, 5)
