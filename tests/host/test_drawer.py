"""Both ends of the drawing of a family that consoled.toml names."""

import socket
import threading

import pytest

from consoled.formats.font.converting import Wishes, draw_family
from consoled.host import drawer, drawer_unit
from consoled.model.errors import FormatError, NotFound, Unavailable


@pytest.fixture
def ask(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setattr(drawer, "SOCKET", str(tmp_path_factory.mktemp("run") / "draw"))

    def ask(*request, serve=drawer_unit.serve):
        def accept():
            with listener.accept()[0] as peer, peer.makefile("rwb") as stream:
                serve(stream, stream)

        with socket.create_server(drawer.SOCKET, family=socket.AF_UNIX) as listener:
            (thread := threading.Thread(target=accept)).start()
            try:
                return drawer.have_drawn(*request)
            finally:
                thread.join()

    return ask


def test_the_daemon_gets_the_glyphs_and_the_file_to_watch(ask):
    font, family = draw_family("DejaVu Sans Mono", 28, Wishes("ж"))
    assert ask("DejaVu Sans Mono", 28, "ж") == (font, family.path)


@pytest.mark.parametrize(
    ("family", "height", "cause"),
    [("No\x1bSuch", 16, r"no family 'No\\x1bSuch'"), ("DejaVu Sans Mono", 999, "999")],
)
def test_a_failure_names_its_cause(ask, family, height, cause):
    with pytest.raises(NotFound, match=cause):
        ask(family, height, "")


@pytest.mark.parametrize("answer", [b"", b"7\n", b"[" * 4000, b'["a", ""]\nrubbish'])
def test_a_broken_answer_is_an_error(ask, answer):
    with pytest.raises((Unavailable, FormatError)):
        ask("Any", 16, "", serve=lambda request, out: request.readline() and out.write(answer))
