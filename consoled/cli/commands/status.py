"""consolectl status"""

from consoled.cli.changing import warn_of_conflicts
from consoled.cli.declare import Noun
from consoled.cli.drawn_by import drawn_by
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, live_name
from consoled.model.settings import Setting

noun = Noun()


@noun.verb("", example="status --json")
async def status(run: Invocation) -> None:
    """Show the state of the console."""
    console = await run.console()
    active = await console.active_vt()
    vt, version = await console.vt(active).state(), await console.version()
    allocated, leases = await console.allocated_vts(), await console.leases()
    keymap, leds = await console.keyboard.keymap_name(), await console.keyboard.leds()
    keymap_name = await live_name(keymap, console.keyboard.infer_keymap)
    font_name = await live_name(vt.font_name, console.vt(active).infer_font_name)
    drawer = await drawn_by(console, vt)
    is_locked = any(lease.kind == "switch-lock" for lease in leases)
    watchers = [
        f"{each.detail} on {each.terminal or 'the active VT'}"
        for each in leases
        if each.kind == "watch"
    ]
    data = {
        "version": version,
        "active_vt": active,
        "allocated_vts": allocated,
        "switch_locked": is_locked,
        "mode": vt.mode,
        "drawn_by": drawer,
        "keyboard_mode": vt.keyboard_mode,
        "keymap": keymap,
        "font": vt.font_name,
        "inferred_keymap": keymap_name.inferred,
        "inferred_font": font_name.inferred,
        "leds": leds,
        "leases": leases,
    }
    lines = {
        "Active VT": f"{active} ({vt.mode}, keyboard {vt.keyboard_mode})",
        **({"Drawn by": f"{drawer}; the keymap and font below are the kernel's"} if drawer else {}),
        "VTs in use": allocated,
        "Switching": "locked" if is_locked else "unlocked",
        "Keymap": str(keymap_name),
        "Font": str(font_name),
        "LEDs": leds,
        "Leases": [
            f"{f'{each.kind} {each.terminal}'.strip()} by {each.command} (pid {each.pid})"
            for each in leases
        ],
        **({"Watchers": watchers} if watchers else {}),
        "consoled": version,
    }
    run.show(data, fields(lines))
    await warn_of_conflicts(run, list(Setting))
