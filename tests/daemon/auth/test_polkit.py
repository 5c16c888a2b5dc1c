"""The actions' defaults, and the groups that stand in on a bus with no polkit."""

import contextlib
import grp
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

from consoled.daemon.auth.passwords import Passwords
from consoled.daemon.auth.polkit import Authority
from consoled.dbus.connect import dial
from consoled.dbus.connection import Connection
from consoled.dbus.server.callers import Caller
from consoled.dbus.server.objects import Call
from consoled.model.errors import AccessDenied
from consoled.protocol.names import ACTION_PREFIX, Action
from tests.dbus.private_bus import private_bus

POLICY = Path(__file__).parents[3] / "dbus-policy/org.consoled.console1.policy"


def defaults():
    return {
        action.get("id").removeprefix(ACTION_PREFIX): {
            each.tag.removeprefix("allow_"): each.text for each in action.find("defaults")
        }
        for action in ElementTree.parse(POLICY).iter("action")
    }


def test_who_needs_no_password():
    free = {
        action: {who for who, answer in answers.items() if answer == "yes"}
        for action, answers in defaults().items()
    }
    assert free == {action: set() for action in Action} | {
        "switch": {"active", "inactive"},
        "control": {"active"},
        "appearance": {"active"},
        "own-terminal": {"active"},
    }


def test_a_password_for_injected_input_is_never_remembered():
    assert set(defaults()["inject-input"].values()) == {"auth_admin"}


async def test_without_polkit_the_listed_groups_are_let_in():
    ours = grp.getgrgid(os.getegid()).gr_name
    held = {os.getegid(), *os.getgroups()}
    other = next(group.gr_name for group in grp.getgrall() if group.gr_gid not in held)
    groups = {Action.SWITCH: ["no-such-group", ours], Action.CONTROL: [other]}
    with private_bus() as bus:
        async with contextlib.AsyncExitStack() as stack:
            connection = await Connection.open(await dial(bus.address))
            stack.push_async_callback(connection.close)
            authority = Authority(connection, groups, Passwords())
            caller = Caller(connection.unique_name, 1000, os.getpid(), "test")
            call = Call(caller, None, None, None, None, {}, interactive=True)
            await authority.check(call, Action.SWITCH, dict)
            for action in (Action.CONTROL, Action.CONFIGURE):
                with pytest.raises(AccessDenied, match=f"{action}: without polkit"):
                    await authority.check(call, action, dict)
