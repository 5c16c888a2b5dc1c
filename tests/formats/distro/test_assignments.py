import shlex
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from consoled.formats.distro.assignments import read_assignments
from consoled.model.errors import FormatError
from tests.formats.samples import damaged, however_saved, read_or_refuse, reader_of, seeded

SAMPLE = "# café\nA=one # why\nexport B=\"two,three\"\nC='four'\n"


@pytest.fixture
def read(tmp_path):
    return reader_of(read_assignments, tmp_path / "conf")


@however_saved
def test_however_it_was_saved(read, save):
    assert read(save(SAMPLE)) == [("A", "one", ""), ("B", "two,three", ""), ("C", "four", "")]


@pytest.mark.parametrize(
    "text",
    [
        "A=",
        "A= # nothing",
        "A=a#b",
        "A='a  $b \\'",
        'A="a \\"b\\" \\$c \\d \\\\"',
        "A=a\\ b'c'\"d\"",
        "A=a\\\nb",
        'A="a\\\nb\nc"',
        'A="a\nb = c"',
        "B=1 A=2",
        "A=1; A=2",
        "  export A=1",
        "A=1\nexport A",
        "A=it\\'s # it's",
    ],
)
def test_a_value_is_what_the_shell_makes_of_it(read, text):
    shell = subprocess.run(["sh", "-c", f'{text}\nprintf %s "$A"'], capture_output=True, text=True)
    assert read(text)[-1] == ("A", shell.stdout, "")


@pytest.mark.parametrize("text", ["A = b", "A =b", "A= b", "  export A = 'b'", "; note\nA=b"])
def test_what_only_systemd_takes(read, text):
    assert read(text) == [("A", "b", "")]


@pytest.mark.parametrize(
    ("text", "key", "problem"),
    [
        ("A=$B", "A", "line 1 needs a shell"),
        ('A="${B:-x}"', "A", "line 1 needs a shell"),
        ("A=$(echo b; echo c)", "A", "line 1 needs a shell"),
        ("A=`echo b`", "A", "line 1 needs a shell"),
        ("A=~/font", "A", "line 1 needs a shell"),
        ("A=b c", "A", "line 1 has other words; put quotes"),
        ("[ -f x ] && A=b", "A", "line 1 has other words"),
        (". /etc/other", ".", "line 1 is not KEY=value"),
        ("if true; then\n A=b\nfi", "A", "line 2 is in a block"),
        ("f() {\n A=b\n}", "A", "line 2 is in a block"),
    ],
)
def test_what_needs_a_shell_is_reported_and_the_rest_is_read(read, text, key, problem):
    *_, skipped, last = read(f"{text}\nZ=z")
    assert skipped[:2] == (key, "")
    assert problem in skipped.problem
    assert last == ("Z", "z", "")


def test_an_open_quote_is_a_mistake(read):
    with pytest.raises(FormatError, match=r"/conf:2: a quote is never closed$"):
        read('A=b\nB="us\nC=d\n')


@seeded
@given(
    st.dictionaries(
        st.from_regex(r"[A-Z_][A-Z0-9_]{0,5}", fullmatch=True),
        st.text(" \n'\"\\$`#;=~(){}aé€", max_size=12),
    )
)
def test_quoted_values_read_back(read, values):
    text = "".join(f"{key}={shlex.quote(value)}\n" for key, value in values.items())
    assert read(text) == [(key, value, "") for key, value in values.items()]


@seeded
@given(damaged(SAMPLE, words=[*"\n'\"\\$`#;= ", "$(", "if ", "fi\n", "export "]))
def test_any_bytes_give_assignments_or_our_error(read, data):
    for key, value, problem in read_or_refuse(read, data) or ():
        assert not value if problem else key.isidentifier()
