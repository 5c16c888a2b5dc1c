import subprocess
from pathlib import Path

import pytest
from hypothesis import given

from consoled.formats.distro.assignments import parse_assignments, with_values
from consoled.model.errors import FormatError
from tests.formats.samples import damaged, read_or_refuse, seeded

PATH = Path("keyboard")
FORMS = [
    b'# caf\xe9\nKEY="@"\nOTHER=1\n',
    b"KEY='@' # was KEY=old\n",
    b"export KEY=@\nOTHER=$KEY",
    b"KEY=first\n\n\tKEY=@;OTHER=2\n#KEY=third\n",
    b'OTHER="a\nKEY=b" KEY=@ MYKEY=c THIRD="KEY=d"\n',
]
NOT_FOR_A_SHELL = [b'A=1\r\nKEY="@"\r\nB=2', b"\xef\xbb\xbfKEY=@\n", b"; KEY=x\nKEY = @ \n"]


def edit(data, **values):
    return with_values(data, values, PATH, '"')


@pytest.mark.parametrize("form", FORMS + NOT_FOR_A_SHELL)
def test_only_the_value_changes(form):
    assert edit(form.replace(b"@", b"us"), KEY="de,ru") == form.replace(b"@", b"de,ru")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("value", ["de(basic)", "", "/etc/a-b.map"])
def test_a_shell_reads_the_new_value(form, value):
    script = edit(form.replace(b"@", b"us"), KEY=value) + b'\nprintf %s "$KEY"'
    assert subprocess.check_output(["sh"], input=script) == value.encode()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"", b'KEY="de"\n'),
        (b"#KEY=us\n", b'#KEY=us\nKEY="de"\n'),
        (b"A=1\r\n", b'A=1\r\nKEY="de"\r\n'),
        (b"A=1\r\nB=2", b'A=1\r\nB=2\r\nKEY="de"'),
        (b"KEY=\nA=1\n", b"KEY=de\nA=1\n"),
        (b"KEY='d'e\n", b"KEY='d'e\n"),
    ],
)
def test_a_key_is_added_in_the_files_own_manner_and_an_empty_one_never(before, after):
    assert edit(before, KEY="de", UNSET="") == after


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"KEY=$LAYOUT\n", "needs a shell"),
        (b"KEY=us\n. /etc/other\n", "line 2 is not KEY=value"),
        (b"if true; then KEY=us; fi\n", "left alone"),
        (b'KEY="us\n', "never closed"),
        (b"A=1\\", "left alone|never closed"),
        ("KEY=us\n".encode("utf-16"), "not text that a shell reads"),
    ],
)
def test_a_file_that_is_not_understood_is_refused(data, cause):
    with pytest.raises(FormatError, match=cause):
        edit(data, KEY="de")


@pytest.mark.parametrize("value", ["$(id)", "a b", "a\nB=1", '"', "`id`"])
def test_a_value_never_becomes_code(value):
    with pytest.raises(FormatError, match="cannot be given the value"):
        edit(b"KEY=us\n", KEY=value)


@seeded
@given(damaged(*FORMS, *NOT_FOR_A_SHELL, words=["KEY=", '"', "#", "\n", "\\"]))
def test_any_file_is_refused_or_keeps_its_other_keys(data):
    def values(data):
        return {each.key: each.value for each in parse_assignments(data, PATH)}

    if edited := read_or_refuse(lambda data: edit(data, KEY="de"), data):
        assert values(edited) == values(data) | {"KEY": "de"}
