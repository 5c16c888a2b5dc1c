"""What the manual shows is true. tests/guest/test_manual.py runs its examples."""

import re
import shlex
import tomllib
from itertools import takewhile
from xml.etree import ElementTree

import pytest

from consoled.cli.declare import NOUNS
from consoled.cli.parser import UsageError, parse
from consoled.daemon.auth import polkit
from consoled.daemon.config import Config
from consoled.protocol.names import ACTION_PREFIX
from manual.commands import COMMON, commands
from tests.manual.documents import CHECKOUT, DOCUMENTS, examples, headings, prose, read, session

POLICY, PERMISSIONS = "docs/reference/policy.md", "docs/guide/permissions.md"
COMMANDS = {command.name: command for command in commands()}
PLACEHOLDER = re.compile(r"(?<![\w-])[A-Z]+\b(?![-+])|\$|\[|\.\.\.")


def calls_in(line):
    """The arguments of each consolectl in a line of shell."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = list(lexer) if "consolectl" in line else []
    return [
        list(takewhile(lambda word: not re.fullmatch("[();<>|&]+", word), words[index + 1 :]))
        for index, word in enumerate(words)
        if word == "consolectl"
    ]


def calls(document):
    lines = []
    for _, language, text in examples(document, "sh", "bash", "console", ""):
        text = text.replace("\\\n", "")
        lines += [line for line, _ in session(text)] if language == "console" else text.splitlines()
    spans = re.findall("`([^`]+)`", prose(document))
    # Prose may name a command without giving its arguments.
    names = {f"consolectl {name}" for name in (*COMMANDS, *NOUNS)}
    lines += [span for span in spans if span not in names]
    return [call for line in lines for call in calls_in(line)]


def mistake_in(words):
    try:
        parse(words)
    except SystemExit as exit:  # --help or --version
        return exit.code
    except UsageError as error:
        return None if is_synopsis(words) else str(error)
    return None


def is_synopsis(words):
    """It has placeholders, so all that can be checked is its command and its flags."""
    line = " ".join(words).partition(" -- ")[0]
    names = [name for name in COMMANDS if re.search(rf"(^| ){name}( |$)", line)]
    options = [*COMMON, *(option for name in names for option in COMMANDS[name].options)]
    flags = set(re.findall(r"--[a-z-]+", line)) - {flag for each in options for flag in each.flags}
    is_general = PLACEHOLDER.search(line) and not set(words) & set(NOUNS)
    return PLACEHOLDER.search(" ".join(words)) and (names or is_general) and not flags


@pytest.mark.parametrize("document", DOCUMENTS)
def test_every_command_line_parses(document):
    mistakes = {shlex.join(words): mistake_in(words) for words in calls(document)}
    assert {line: mistake for line, mistake in mistakes.items() if mistake} == {}


@pytest.mark.parametrize(
    "line", ["font sett x", "switch 64", "font set NAME --sclae N", "vt lsit N", "tty show"]
)
def test_a_wrong_command_line_would_be_found(line):
    (words,) = calls_in(f"true && consolectl {line} | cat  # consolectl status")
    assert mistake_in(words)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_each_help_is_of_that_command(name):
    verb = COMMANDS[name].verb
    assert parse(calls_in(f"consolectl {verb.example}")[0])[0] is verb


@pytest.mark.parametrize("document", DOCUMENTS)
def test_every_relative_link_leads_somewhere(document):
    text = re.sub("`[^`]+`", "", prose(document))
    broken = []
    for file, anchor in re.findall(r"(?<!\\)\]\((?!\w+:)([^)#]*)#?([^)]*)\)", text):
        path = (CHECKOUT / document).parent / file if file else CHECKOUT / document
        if not path.exists() or (anchor and anchor not in anchors(path.read_text())):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def anchors(text):
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings(text)}


def test_the_readme_links_to_every_page():
    assert [page for page in DOCUMENTS[1:] if f"]({page})" not in read("README.md")] == []


def test_the_guide_states_the_rule_of_the_seat():
    rule = (
        "**No VT shows a login prompt or another user's session until every input descriptor that"
        " the seat gave out before is revoked.**"
    )
    assert rule in " ".join(read("docs/guide/desktops.md").split())


def test_the_policy_page_has_each_action_with_its_default():
    rows = re.findall(r"^\| `([a-z-]+)` \| (\w+) \|", read(POLICY), re.MULTILINE)
    words = {(): "nobody", ("allow_active",): "active", ("allow_inactive", "allow_active"): "local"}
    policy = ElementTree.parse(CHECKOUT / "dbus-policy/org.consoled.console1.policy")
    assert {ACTION_PREFIX + name: who for name, who in rows} == {
        action.get("id"): words[tuple(e.tag for e in action.find("defaults") if e.text == "yes")]
        for action in policy.iter("action")
    }


def test_the_pages_on_permissions_have_the_real_rules_limits_and_keys():
    text = read(POLICY) + read(PERMISSIONS)
    rules = {path.name: path.read_text() for path in CHECKOUT.glob("dbus-policy/examples/*")}
    (installed,) = CHECKOUT.glob("dbus-policy/*.rules")
    assert set(re.findall(r"`([\w-]+\.rules)`", text)) == {*rules, installed.name}
    ((_, _, shown),) = examples(PERMISSIONS, "js")
    assert shown in rules.values()
    assert f"{polkit.MAX_PROMPTS_PER_USER} prompts open" in text
    assert f"after {polkit.PROMPT_TIMEOUT:.0f} s" in text
    ((_, _, groups),) = examples(PERMISSIONS, "toml")
    assert Config.model_validate(tomllib.loads(groups)).groups["switch"] == ["users"]
