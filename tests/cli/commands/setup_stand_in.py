"""Runs `consolectl setup` against a console that is only a dict, which it then writes to a file.

tests/guest/test_setup.py has the real one.
"""

import asyncio
import contextlib
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

from consoled.cli.commands.setup import running, wizard
from consoled.cli.invocation import Invocation
from consoled.cli.running import run_command
from consoled.formats.distro.system_values import layout_called, layout_name
from consoled.formats.palette import list_palettes
from consoled.formats.xkb.compiling import compile_layout
from consoled.model.errors import NotFound
from consoled.model.font import Font
from consoled.model.settings import Setting, SettingInfo

AT_FIRST = {"keymap": "xkb:us::pc105", "font": "default", "palette": "vga", "lock-keys": "none"}
live, record = dict(AT_FIRST), {"saved": {}, "tried": [], "exported": False}


def giving(find):
    async def call(*arguments, **options):
        return find(*arguments, **options)

    return call


def setter(setting, words=str):
    def change(*arguments, **options):
        live[setting] = words(*arguments, **options)
        record["tried"].append(live[setting])
        return []

    return giving(change)


def palette_called(name):
    if name == "gone\x1b[2J":
        raise NotFound(f"{name} is damaged")
    return name


@contextlib.asynccontextmanager
async def trial(timeout):
    try:
        yield
    finally:
        if not record.pop("confirmed", False):
            live.clear()
            live.update(AT_FIRST)


def save(*settings):
    record["saved"] = {each: live[each] for each in settings}
    return settings


vt = SimpleNamespace(
    font=giving(lambda: Font(8, 16, bytes(16))),
    state=giving(lambda: SimpleNamespace(font_name=live["font"])),
    check_font=giving(str),
    mode=giving(lambda: "text"),
)
console = SimpleNamespace(
    _link=SimpleNamespace(),
    vt=lambda number: vt,
    active_vt=giving(lambda: 1),
    features=giving(list),
    speaker=SimpleNamespace(set_bell=setter("bell")),
    settings=SimpleNamespace(
        trial=trial,
        wait_trial=lambda: asyncio.Event().wait(),
        show=giving(lambda: [SettingInfo(each, live.get(each, ""), "", "") for each in Setting]),
        system_settings=giving(list),
        restore_snapshot=giving(bytes),
        confirm=giving(lambda: record.update(confirmed=True)),
        save=giving(save),
    ),
    keyboard=SimpleNamespace(
        keymap_name=giving(lambda: live["keymap"]),
        infer_keymap=giving(str),
        list_layouts=giving(list),
        keymap=giving(lambda: compile_layout(layout_called(live["keymap"])).keymap),
        load_layout=setter("keymap", layout_name),
        set_default_lock_key=setter("lock-keys", lambda key, on: key if on else "none"),
        set_repeat_rate=setter("repeat", lambda delay_ms, period_ms: f"{delay_ms} {period_ms}"),
    ),
    display=SimpleNamespace(
        list_fonts=giving(list),
        list_palettes=giving(lambda: [*list_palettes(), "gone\x1b[2J"]),
        load_palette=setter("palette", palette_called),
        set_family_font=setter("font", lambda family, font: f"{family} {font.height}"),
        set_blank_timeout=setter("blanking"),
    ),
)


def main():
    Invocation.console = giving(lambda run: console)
    Invocation.will_need = giving(lambda *actions: None)
    wizard.has_encrypted_disk = lambda: "ENCRYPTED" in os.environ
    running.export_settings = giving(
        lambda run, only_checks, rebuilds: record.update(exported=rebuilds)
    )
    status = run_command(["setup", *sys.argv[2:]])
    Path(sys.argv[1]).write_text(json.dumps(record | {"live": live}))
    return status


if __name__ == "__main__":
    sys.exit(main())
