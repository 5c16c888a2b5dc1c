"""Who is let in, by polkit's answer, by whose terminal it is, and by where the caller is."""

import asyncio
import logging

import pytest

from consoled.model import errors
from consoled.protocol.manager import unreserve_vt
from tests.dbus.witness import until
from tests.guards.stand_ins import NO, PASSWORD, YES


async def test_root_needs_no_check_and_a_user_does(root, alice, polkit, console):
    polkit.answer = lambda check: NO
    await root.switch_to(3)
    assert (console.active, polkit.checks) == (3, [])
    with pytest.raises(errors.AccessDenied):
        await alice.switch_to(1)
    (check,) = polkit.checks
    assert (console.active, check.action, check.details["member"]) == (3, "switch", "SwitchTo")
    assert check.subject == {"name": alice._link.connection.unique_name}


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (NO, errors.AccessDenied),
        (PASSWORD, errors.InteractiveAuthorizationRequired),
        ("Failed", errors.AccessDenied),
        ("ServiceUnknown", errors.AccessDenied),
        ("TimedOut", errors.Timeout),
        ("LimitsExceeded", errors.LimitsExceeded),
    ],
)
async def test_any_answer_but_yes_changes_nothing(alice, polkit, console, answer, error):
    polkit.answer = lambda check: answer
    with pytest.raises(error) as raised:
        await alice.switch_to(3)
    assert (raised.type, console.active) == (error, 1)
    assert not any(check.may_prompt for check in polkit.checks)


@pytest.mark.parametrize("is_right", [True, False])
async def test_a_caller_that_allows_a_prompt_gets_in_by_the_password(
    world, polkit, console, is_right
):
    polkit.answer = lambda check: (YES if is_right else NO) if check.may_prompt else PASSWORD
    client = await world.join("alice", "c1", interactive=True)
    await asyncio.gather(client.switch_to(3), return_exceptions=True)
    assert (console.active == 3, len(polkit.checks)) == (is_right, 2)


async def test_no_answer_is_kept(alice, polkit):
    await alice.switch_to(3)
    polkit.answer = lambda check: NO
    with pytest.raises(errors.AccessDenied):
        await alice.switch_to(3)


async def test_a_denial_is_on_record_with_its_caller(bob, caplog):
    with caplog.at_level(logging.INFO), pytest.raises(errors.AccessDenied):
        await bob.deallocate(9)
    await until(lambda: caplog.records)
    fields = caplog.records[-1].fields
    assert (fields["CONSOLED_RESULT"], fields["CONSOLED_UID"]) == ("denied", "1001")


@pytest.mark.parametrize(
    ("user", "session", "presence"),
    [
        ("alice", "c1", "active"),
        ("bob", "c2", "local"),
        ("alice", "ssh", "away"),
        ("alice", "", "away"),
    ],
)
async def test_polkit_hears_where_the_caller_is(world, polkit, user, session, presence):
    polkit.answer = lambda check: YES
    await (await world.join(user, session)).switch_to(1)
    assert polkit.checks[0].details["presence"] == presence


async def test_what_is_left_of_a_login_is_away(world, alice):
    world.log_out("c1")
    with pytest.raises(errors.AccessDenied):
        await alice.switch_to(3)


async def test_only_ones_own_terminal_is_free(alice, polkit):
    await alice.vt(1).set_meta_mode("bit")
    for other in (2, 9):
        with pytest.raises(errors.AccessDenied):
            await alice.vt(other).set_meta_mode("bit")
    assert [check.action for check in polkit.checks] == ["own-terminal", *["any-terminal"] * 2]


async def test_a_reserved_vt_is_that_connections_alone(world, alice):
    other = await world.join("alice", "c1")
    async with alice.reserve_vt() as vt:
        await vt.set_meta_mode("bit")
        with pytest.raises(errors.AccessDenied):
            await other.vt(vt.number).set_meta_mode("bit")
        with pytest.raises(errors.NotInControl):
            await other._manager.call(unreserve_vt(vt.number))


async def test_a_terminal_that_passes_during_the_check_is_judged_anew(alice, polkit, logind):
    def pass_to_bob(check):
        logind.facts[b"c1"]["vt"], logind.facts[b"c2"]["vt"] = 2, 1
        return polkit.as_shipped(check)

    polkit.answer = pass_to_bob
    with pytest.raises(errors.AccessDenied):
        await alice.vt(1).set_meta_mode("bit")
    assert [check.action for check in polkit.checks] == ["own-terminal", "any-terminal"]


async def test_a_logout_during_the_check_undoes_its_yes(world, alice, polkit, console):
    polkit.answer = lambda check: world.log_out("c1") or YES
    with pytest.raises(errors.AccessDenied, match="session has closed"):
        await alice.switch_to(3)
    assert console.active == 1


async def test_a_logout_ends_its_leases(world, alice, root):
    async with alice.reserve_vt(), alice.vt(1).control():
        world.log_out("c1")
        assert await root.leases() == []


async def test_a_lease_ends_when_its_vt_passes_to_another_user(world, alice, logind):
    async with alice.reserve_vt() as vt:
        logind.open("c3", 1001, vt.number)
        world.log_out("ssh")
        await until(lambda: not world.context.leases.list())


@pytest.mark.parametrize("verb", ["confirm", "revert"])
async def test_only_its_user_or_an_administrator_decides_a_trial(world, alice, bob, polkit, verb):
    async with alice.settings.trial(3600):
        await alice.display.load_palette("gruvbox-dark")
        with pytest.raises(errors.AccessDenied):
            await getattr(bob.settings, verb)()
        assert polkit.checks[-1].action == "configure"
        await getattr((await world.join("alice", "ssh")).settings, verb)()
        assert await alice.settings.wait_trial() == (verb == "confirm")


async def test_a_switch_lock_holds_against_all_but_its_holder(alice, root, console):
    async with root.lock_switching("a test"):
        with pytest.raises(errors.AccessDenied):
            await alice.unlock_switching()
        with pytest.raises(errors.SwitchLocked):
            await alice.switch_to(3)
    assert console.active == 1
