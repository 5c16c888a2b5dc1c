"""The generated pages: current, complete, and with declared text left as text."""

import re
import subprocess
from typing import Annotated, Literal
from xml.etree import ElementTree

import pytest
from pydantic import Field

from consoled.daemon.config import Section, config_model
from consoled.daemon.objects import ALL
from manual.commands import commands
from manual.config_keys import Key, Table, tables
from manual.markdown import markdown
from manual.outputs import CHECKOUT, repository_files, shared_files
from manual.page import Code, Heading, Page, Paragraph, Terms
from manual.roff import roff
from tests.manual.documents import examples, headings, prose, read

LIBRARY = "docs/reference/library-reference.md"
AWKWARD = [".so /etc/passwd", "'br", r"\fBback\slash \" -x", 'a "b" ^c ~d', "é → █"]


def rendered(source):
    command = ["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=78n"]
    result = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    assert result.stderr == ""
    return result.stdout


@pytest.mark.parametrize("name", repository_files())
def test_the_pages_in_the_repository_are_current(name):
    if (CHECKOUT / name).read_text() != repository_files()[name]:
        pytest.fail(f"{name} is out of date: run packaging/generate", pytrace=False)


def test_the_man_pages_name_every_command_member_and_key():
    files = shared_files()
    pages = {name[9:]: rendered(text) for name, text in files.items() if name.startswith("man/")}
    for command in commands():
        assert f"consolectl {command.name}" in pages["consolectl.1"]
        for option in command.options:
            assert f"\n       {option.label}" in pages["consolectl.1"]
    for interface in ALL:
        for name in (*interface.methods, *interface.properties, *interface.signals):
            assert f"\n   {name}" in pages["org.consoled.Console1.5"]
    for table in tables(config_model()):
        for key in table.keys:
            assert f"\n       {key.name}" in pages["consoled.toml.5"]
    assert "--undo-leases" in pages["consoled.8"]


def test_the_library_reference_defines_every_type_in_its_signatures():
    signatures = " ".join(each.text for each in examples(LIBRARY, ""))
    named = set(re.findall(r"(?<![.\w])[A-Z]\w+", signatures))
    assert {"Cell", "Position", "Screen", "Layout", "Problem", "VtInfo", "Rs485Flag"} <= named
    pythons_own = {
        "AbstractAsyncContextManager",
        "Any",
        "AsyncIterator",
        "FileIO",
        "Callable",
        "Iterable",
    }
    pythons_own |= {"Mapping", "None", "Sequence", "False", "True"}
    assert named - pythons_own - set(headings(read(LIBRARY))) == set()


def test_the_library_reference_defines_the_names_in_its_prose():
    named = set(re.findall(r"\b(?:[A-Z]+_NAMES|[A-Z]{4,}S|HOLE|KEEP|EndReason)\b", prose(LIBRARY)))
    assert named <= set(headings(read(LIBRARY)))


@pytest.mark.parametrize(
    "text",
    [
        "Cell(character: str, foreground: int = 7, background: int = 0, glyph: int | None = None)",
        'LockKey.CAPS = "caps"',
        "- `holder`: The command's name.",
        "#### Screen.lines",
        "keyboard: AsyncKeyboard",
        "Palette = tuple[Color, ...]",
    ],
)
def test_the_library_reference_has_fields_values_methods_and_attributes(text):
    assert text in read(LIBRARY).splitlines()


@pytest.mark.parametrize("interface", ALL, ids=lambda interface: interface.short_name)
def test_each_interface_has_its_xml(interface):
    (node,) = ElementTree.fromstring(shared_files()[f"dbus-1/interfaces/{interface.name}.xml"])
    assert node.get("name") == interface.name
    members = {*interface.methods, *interface.properties, *interface.signals}
    assert {child.get("name") for child in node} == members


@pytest.mark.parametrize("text", AWKWARD)
def test_roff_shows_text_as_it_is(text):
    blocks = [Heading(2, text), Paragraph(text), Code(text), Terms({text: text})]
    assert rendered(roff(Page("page", 1, text, blocks))).count(text) == 6


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("*a* <b> [c](d) _e_ f_g `*h*`", r"\*a\* \<b> \[c\](d) \_e\_ f_g `*h*`"),
        ("- one\n  line", r"\- one line"),
        ("# 1", r"\# 1"),
        ("1. x", r"1\. x"),
        ("16 colours", "16 colours"),
    ],
)
def test_markdown_shows_text_as_it_is(text, written):
    assert markdown(Page("page", 1, "", [Paragraph(text)])).splitlines()[-1] == written


class Inner(Section):
    """About each one."""

    some_size: Annotated[int, Field(ge=1, le=9)] | None = None
    """How big."""


class Outer(Section):
    mode: Literal["a", "b"] = "a"
    names: list[str] = Field(default_factory=list)
    """Who."""
    vt: dict[int, Inner] = {}  # noqa: RUF012 (pydantic copies it)


def test_keys_come_from_the_models_and_their_docstrings():
    top = [Key("mode", '"a" | "b"', '"a"', ""), Key("names", "list of string", "[]", "Who.")]
    size = Key("some-size", "integer from 1 up to 9", "", "How big.")
    assert list(tables(Outer)) == [Table("", "", top), Table("vt.N", "About each one.", [size])]
