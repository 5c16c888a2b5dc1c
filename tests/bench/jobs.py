"""What a call and a whole command are both measured on: the starting state, the peer, the check."""

import asyncio
import contextlib

from tests.bench.timing import spawn
from tests.guest.harness import witness

HOME, AWAY = 9, 10  # logind starts no getty on these.
SETTLING = 0.05  # logind and polkit are at work for a while after each switch.
LAYOUTS = ["de", "fr", "gb"]
SIX_VTS = [1, 2, 3, 4, 5, 6]
FONT, OTHER_FONT = "Lat2-Terminus16", "Lat15-VGA16"


def loadkeys(name):
    spawn("/usr/bin/loadkeys", "-u", name)


def ckbcomp(name):
    spawn("/bin/bash", "-o", "pipefail", "-c", f"ckbcomp {name} | loadkeys -u")


def setfont(name):
    for vt in SIX_VTS:
        spawn("/usr/bin/setfont", "-C", f"/dev/tty{vt}", name)


CHVT = {"`chvt`": lambda vt: spawn("/usr/bin/chvt", vt)}
LOADKEYS = {"`loadkeys`": loadkeys}
CKBCOMP = {"`ckbcomp` piped to `loadkeys`": ckbcomp}
SETFONT = {"six `setfont` runs": setfont}
SETUPCON = {"`setupcon --force`": lambda _: spawn("/usr/bin/setupcon", "--force")}


def a_switch(start=HOME):
    """This and the like give the cases and the untimed steps of `compare`."""

    async def before(_):
        witness.switch_to(start)
        await asyncio.sleep(SETTLING)

    def check(vt):
        assert witness.active_vt() == vt

    return {"cases": [AWAY], "before": before, "check": check}


def a_layout(console):
    return {"cases": LAYOUTS, "before": lambda _: console.keyboard.load_keymap("us")}


def a_font(console):
    def before(_):
        return console.display.load_font(OTHER_FONT, SIX_VTS)

    def check(_):
        assert [witness.font(vt) for vt in SIX_VTS] == [wanted] * 6

    setfont(FONT)
    wanted = witness.font(1)
    return {"cases": [FONT], "before": before, "check": check}


@contextlib.asynccontextmanager
async def the_saved_settings(console):
    """They are imported from the files that setupcon reads, so both have the same to do."""

    def before(_):
        loadkeys("de")
        for vt in SIX_VTS:
            witness.set_font(vt, other_font)

    def check(_):
        assert witness.keymap().tables[0][21] & 0xFF == ord("y")
        assert witness.font(6) != other_font

    setfont(OTHER_FONT)
    other_font = witness.font(6)
    await console.settings.import_system()
    try:
        yield {"before": before, "check": check}
    finally:
        await console.settings.forget()
