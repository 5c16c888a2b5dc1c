"""One password for several actions, and nothing more than that."""

import pytest

from consoled.client.embedding import Action, ask_password_once
from consoled.model import errors
from tests.dbus.witness import until
from tests.guards.stand_ins import NO, PASSWORD, YES

JOB = Action.SWITCH, Action.APPEARANCE, Action.CONFIGURE


class Rules(dict):
    """An answer by action. The others take a password, which is right, and which polkit keeps."""

    def __init__(self):
        self.prompts, self.keeps, self.is_right = [], True, True

    def __call__(self, check):
        if check.action in self:
            return self[check.action]
        if check.may_prompt:
            self.prompts.append(check.action)
            return YES if self.is_right else NO
        return YES if self.keeps and self.is_right and check.action in self.prompts else PASSWORD


@pytest.fixture
def rules(polkit):
    polkit.answer = Rules()
    return polkit.answer


@pytest.fixture
async def client(world):
    client = await world.join("alice", "ssh", interactive=True)
    await ask_password_once(client, *JOB)
    return client


async def do_job(client):
    await client.switch_to(3)
    await client.display.unblank()
    await client.settings.forget()


async def test_one_password_does_for_the_job_even_once_polkit_has_forgotten_it(client, rules):
    assert rules.prompts == []
    await do_job(client)
    rules.keeps = False
    await do_job(client)
    assert rules.prompts == ["configure"]


async def test_a_rules_no_stays_no(client, rules, console):
    await client.settings.forget()
    rules["switch"] = NO
    with pytest.raises(errors.AccessDenied):
        await client.switch_to(3)
    assert (console.active, rules.prompts) == (1, ["configure"])


async def test_it_does_for_no_other_action_and_no_other_connection(world, client, rules):
    await do_job(client)
    await client.vt(2).set_meta_mode("bit")
    await (await world.join("alice", "ssh", interactive=True)).switch_to(1)
    assert rules.prompts == ["configure", "any-terminal", "switch"]


async def test_a_wrong_password_does_for_nothing(client, rules, console):
    rules.is_right = False
    for _ in range(2):
        with pytest.raises(errors.AccessDenied):
            await client.switch_to(3)
    assert (console.active, rules.prompts) == (1, ["configure"] * 2)


@pytest.mark.parametrize("answer", [YES, NO])
async def test_only_a_password_for_configure_stands_for_others(client, rules, answer):
    rules["configure"] = answer
    await client.switch_to(3)
    await client.display.unblank()
    assert rules.prompts == ["switch", "appearance"]


async def test_a_lone_action_asks_for_its_own_password(world, rules):
    client = await world.join("alice", "ssh", interactive=True)
    rules["appearance"] = YES
    await ask_password_once(client, Action.SWITCH, Action.APPEARANCE)
    await client.switch_to(3)
    assert rules.prompts == ["switch"]


async def test_a_rule_that_asks_each_time_still_does(client, rules):
    rules.keeps = False
    await do_job(client)
    assert len(rules.prompts) == 3


async def test_it_ends_with_its_time_and_with_its_connection(world, client, rules, monkeypatch):
    monkeypatch.setattr("consoled.daemon.auth.passwords.LIFETIME_SECONDS", 0)
    await client.settings.forget()
    await client.switch_to(3)
    assert rules.prompts == ["configure", "switch"]
    await client.__aexit__()
    await until(lambda: not world.app.passwords._jobs)
