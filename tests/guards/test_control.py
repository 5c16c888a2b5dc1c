"""Who may take a VT, and what comes of each answer to a release."""

import asyncio

import pytest

from consoled.client import ReleaseRequested
from consoled.client.embedding import control_for
from consoled.model import errors
from consoled.protocol import manager as manager_api
from consoled.protocol import vt as vt_api
from consoled.protocol.options import ReserveOptions


async def request_to(control):
    while not isinstance(event := await control.next_event(30), ReleaseRequested):
        assert event
    return event


async def test_a_refusal_keeps_the_vt_and_an_allowance_lets_it_go(alice, root, console):
    async with alice.vt(1).control(release_timeout=30) as control:
        switching = asyncio.create_task(root.switch_to(3))
        await control.answer(await request_to(control), allow=False)
        with pytest.raises(errors.SwitchRefused):
            await switching
        assert (console.active, console.wanted) == (1, 0)
        console.activate(3)
        await control.answer(await request_to(control), allow=True)
        assert console.active == 3


@pytest.mark.parametrize("user", ["alice", "root"])
async def test_no_other_connection_answers_or_releases(world, alice, console, user):
    other = (await world.join(user, "c1")).vt(1)._vt
    async with alice.vt(1).control(release_timeout=30) as control:
        console.activate(3)
        request = await request_to(control)
        with pytest.raises(errors.NotInControl):
            await other.call(vt_api.answer_release(request.request, True))
        with pytest.raises(errors.NotInControl):
            await other.call(vt_api.release_control())
        assert (console.active, console.wanted) == (1, 3)


async def test_an_old_answer_settles_no_new_request(alice, console):
    async with alice.vt(1).control(release_timeout=30) as control:
        console.activate(3)
        await control.answer(old := await request_to(control), allow=False)
        console.activate(3)
        await request_to(control)
        assert (await control.answer(old, allow=True), console.active) == (False, 1)


async def test_silence_holds_no_switch(alice, root, console):
    async with alice.vt(1).control(release_timeout=0.05):
        await root.switch_to(3, timeout=30)
    assert console.active == 3


async def test_no_refusal_counts_against_a_user_who_was_displaced(alice, root, console):
    async with alice.reserve_vt() as vt, vt.control(release_timeout=30) as control:
        await root.switch_to(2)
        await alice.switch_to(vt.number)
        console.activate(2)
        await control.answer(await request_to(control), allow=False)
        assert console.active == 2


async def test_a_vt_has_one_controller_whose_modes_stay(world, alice, root):
    async with alice.vt(1).control():
        with pytest.raises(errors.Busy):
            await root.vt(1).control().__aenter__()
        with pytest.raises(errors.Busy):
            await root.vt(1).set_mode("text")


async def test_only_root_takes_control_for_another_process(world, alice, console):
    client = world.process("alice", "c1")
    with pytest.raises(errors.AccessDenied, match="only root"):
        await control_for(alice, 1, client.pid, client.uid).__aenter__()
    assert not console.is_controlled(1)


async def test_a_vt_whose_descriptor_the_bus_would_refuse_is_not_kept(alice, monkeypatch):
    async def refuses(file):
        return False

    monkeypatch.setattr("consoled.host.passing._is_selinux_enforcing", lambda: True)
    monkeypatch.setattr("consoled.host.passing._bus_takes", refuses)
    with pytest.raises(errors.NotSupported, match="SELinux"):
        await alice._manager.call(manager_api.reserve_vt_with_options(ReserveOptions()))
    assert await alice.leases() == []
    with pytest.raises(errors.NotSupported, match="SELinux"):
        await alice.vt(1).open()
