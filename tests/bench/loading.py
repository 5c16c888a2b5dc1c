"""Keymaps, layouts, fonts and saved settings. Both sides start each sample from the same state."""

from consoled.dbus.marshal import Variant
from consoled.dbus.wire import STRING
from consoled.kernel import keymap as kernel
from consoled.model.keymap import Layout
from tests.bench.floors import call, least_command
from tests.bench.timing import CONSOLECTL, Row, in_turn, spawn
from tests.guest.harness import witness
from tests.guest.harness.ports import opened
from tests.guest.service import systemctl

KEYMAPS = ["de", "fr", "es", "it", "uk", "dk", "fi", "pt-latin1", "be-latin1", "dvorak", "pl"]
LAYOUTS = ["de", "fr", "gb"]
SIX_VTS = [1, 2, 3, 4, 5, 6]
FONT, OTHER_FONT = "Lat2-Terminus16", "Lat15-VGA16"
LOADKEYS = "/usr/bin/loadkeys"


async def keymaps(console):
    load, ready = console.keyboard.load_keymap, {}
    with opened("tty1") as fd:
        for name in KEYMAPS:
            await load(name)
            ready[name] = kernel.read_keymap(fd)
        medians = await in_turn(
            load,
            lambda name: spawn(LOADKEYS, "-u", name),
            KEYMAPS * 2,
            lambda _: load("us"),
            least=lambda name: kernel.write_keymap(fd, ready[name], kernel.read_keymap(fd)),
        )
    yield Row("`LoadKeymap`, seen before", "`loadkeys`", medians, 0.1)


async def new_keymaps(console):
    load = console.keyboard.load_keymap

    async def before(name):
        if name == KEYMAPS[0]:
            systemctl("restart")
        await load("us")

    medians = await in_turn(load, lambda name: spawn(LOADKEYS, "-u", name), KEYMAPS * 5, before)
    yield Row("`LoadKeymap`, first time", "`loadkeys`", medians, 0.8)


async def layouts(console):
    def pipeline(name):
        spawn("/bin/bash", "-o", "pipefail", "-c", f"ckbcomp {name} | loadkeys -u")

    def measure(ours, least=None):
        keyboard = console.keyboard
        return in_turn(
            ours, pipeline, LAYOUTS * 10, lambda _: keyboard.load_keymap("us"), least=least
        )

    medians = await measure(lambda name: console.keyboard.load_layout(Layout(name)))
    yield Row("`LoadLayout`", "`ckbcomp` piped to `loadkeys`", medians, 0.5)
    least = {
        name: least_command(call("Keyboard", "LoadLayout", *map(STRING, Layout(name))))
        for name in LAYOUTS
    }
    medians = await measure(
        lambda name: spawn(CONSOLECTL, "keymap", "layout", name), lambda name: least[name]()
    )
    yield Row("`consolectl keymap layout`", "`ckbcomp` piped to `loadkeys`", medians, 0.3)


async def fonts(console):
    def setfont(name):
        for vt in SIX_VTS:
            spawn("/usr/bin/setfont", "-C", f"/dev/tty{vt}", name)

    def check(_):
        assert [witness.font(vt) for vt in SIX_VTS] == [wanted] * 6

    for vt in SIX_VTS:
        witness.mode(vt)
    setfont(FONT)
    wanted = witness.font(1)

    def measure(ours, least=None):
        return in_turn(
            ours,
            setfont,
            [FONT] * 12,
            lambda _: console.display.load_font(OTHER_FONT, SIX_VTS),
            check,
            least=least,
        )

    medians = await measure(lambda name: console.display.load_font(name, SIX_VTS))
    yield Row("`LoadFont` on six VTs", "six `setfont` runs", medians, 0.5)
    vts = [f"--vt={vt}" for vt in SIX_VTS]
    least = least_command(call("Display", "LoadFont", STRING(FONT), Variant("au", SIX_VTS)))
    medians = await measure(lambda name: spawn(CONSOLECTL, "font", "set", name, *vts), least)
    yield Row("`consolectl font set` on six VTs", "six `setfont` runs", medians, 0.8)


async def settings(console):
    """Ours are imported from the files that setupcon reads, so both have the same to do."""

    async def disturb(_):
        await console.keyboard.load_keymap("de")
        await console.display.load_font(OTHER_FONT, SIX_VTS)

    def by_kbd(_):
        spawn(LOADKEYS, "-u", "de")
        for vt in SIX_VTS:
            witness.set_font(vt, disturbed)

    def setupcon(_):
        spawn("/usr/bin/setupcon", "--force")

    def check(_):
        assert witness.keymap().tables[0][21] & 0xFF == ord("y")
        assert witness.font(6) != disturbed

    await disturb(None)
    disturbed = witness.font(6)
    await console.settings.import_system()
    try:
        medians = await in_turn(
            lambda _: console.settings.apply(), setupcon, range(5), disturb, check
        )
        yield Row("Apply all saved settings", "`setupcon --force`", medians, 0.25)
        spawn("/usr/bin/systemctl", "stop", "consoled.service")
        try:
            medians = await in_turn(
                lambda _: spawn("/usr/bin/consoled", "--apply"), setupcon, range(5), by_kbd, check
            )
        finally:
            spawn("/usr/bin/systemctl", "start", "consoled.service")
        yield Row("`consoled --apply`, as at boot", "`setupcon --force`", medians, 1.0)
    finally:
        await console.settings.forget()
