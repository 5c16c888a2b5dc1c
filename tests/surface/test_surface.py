"""What has been released stays."""

import pytest

from consoled.client import AsyncConsole
from consoled.dbus.members import Interface
from consoled.dbus.server.declare import serves
from consoled.protocol.manager import MANAGER
from consoled.protocol.names import Action
from tests.surface.listing import surface
from tests.surface.recording import RECORD, missing, record

RECORDED = RECORD.read_text().splitlines()


def test_nothing_recorded_has_gone_or_changed():
    if broken := missing(RECORDED, among=surface()):
        complaint = "A BREAK: these have gone or changed, and programs may rely on them."
        pytest.fail("\n".join([complaint, *broken]), pytrace=False)


def test_everything_public_is_recorded():
    if added := missing(surface(), among=RECORDED):
        complaint = "These are new. If they are meant to stay for good, run tests/surface/record."
        pytest.fail("\n".join([complaint, *added]), pytrace=False)


def test_a_changed_member_or_signature_is_seen(monkeypatch):
    @(other := Interface(MANAGER.name, "")).method()
    def deallocate(number: int) -> None: ...

    @serves(deallocate, Action.SWITCH)
    async def deallocate(self, number: int) -> None:
        """Another argument name, and another rule."""

    before = surface()
    monkeypatch.setitem(MANAGER.methods, "Deallocate", other.methods["Deallocate"])
    monkeypatch.setattr(AsyncConsole, "deallocate", deallocate)
    assert missing(before, among=surface()) == [
        "method Manager.Deallocate(u vt) -> () [configure]",
        "python consoled.client.AsyncConsole.deallocate(self, vt: int = 0) -> None async",
        "values Manager.Deallocate vt: 0 to 63",
    ]


def test_recording_takes_an_addition_but_a_break_only_if_told_to(tmp_path):
    path = tmp_path / "recorded.txt"
    path.write_text("a\n")
    assert record(path, ["a", "b"], may_break=False) == []
    assert record(path, ["b", "c"], may_break=False) == ["a"]
    assert path.read_text() == "a\nb\n"
    assert record(path, ["b", "c"], may_break=True) == []
    assert path.read_text() == "b\nc\n"


def test_a_range_may_grow_but_not_shrink():
    recorded = ["values A.B c: 1 to 9"]
    assert missing(recorded, among=["values A.B c: 0 to 9"]) == []
    for changed in ("2 to 10", "0 to 8", "one, two"):
        assert missing(recorded, among=[f"values A.B c: {changed}"]) == recorded


def test_a_list_of_words_may_grow_but_not_shrink():
    short, long = ["values A.B c: x, y"], ["values A.B c: x, z, y"]
    assert (missing(short, among=long), missing(long, among=short)) == ([], long)
