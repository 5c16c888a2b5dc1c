"""consolectl screen set"""

import string
from argparse import ArgumentTypeError

from consoled.cli.changing import TRY_AND_SAVE, changing
from consoled.cli.declare import arg
from consoled.cli.invocation import Invocation
from consoled.cli.parser import UsageError
from consoled.cli.values import number, vt_number
from consoled.model.blanking import MAX_MINUTES, MINUTE_MS, PowerSaving
from consoled.model.screen import CursorShape
from consoled.model.settings import Setting
from consoled.model.sound import MAX_HZ, MIN_HZ
from consoled.model.text import quoted

_MINUTES = number(0, MAX_MINUTES)
_SETTINGS = {
    "blank_after": Setting.BLANKING,
    "power_down_after": Setting.POWER_DOWN,
    "power_saving": Setting.POWER_DOWN,
    "rotate": Setting.ROTATION,
    "cursor": Setting.CURSOR,
    "cursor_blink": Setting.CURSOR,
    "bell": Setting.BELL,
}


def _punctuation(word: str) -> str:
    if set(word) - set(string.punctuation):
        raise ArgumentTypeError(f"{quoted(word)} is not all ASCII punctuation")
    return word


def _vt_or_active(word: str) -> int:
    return 0 if word == "front" else vt_number(word)


def _pitch(word: str) -> int:
    return 0 if word == "off" else number(MIN_HZ, MAX_HZ)(word)


ARGUMENTS = (
    arg("--blank-after", type=_MINUTES, metavar="MINUTES", help="of no keys; 0: never"),
    arg("--power-down-after", type=_MINUTES, metavar="MINUTES", help="of blanking; 0: never"),
    arg(
        "--power-saving",
        choices=list(map(str, PowerSaving)),
        help="what blanking does; DRM drivers always turn the monitor off",
    ),
    arg("--rotate", choices=["0", "90", "180", "270"], help="degrees clockwise"),
    arg("--cursor", choices=list(map(str, CursorShape)), help="the cursor's shape"),
    arg("--cursor-blink", choices=["on", "off"], help="whether it blinks"),
    arg("--bell", type=_pitch, metavar="HZ|off", help="the bell's pitch; at first 750"),
    arg("--word-characters", type=_punctuation, metavar="PUNCTUATION", help="at first -./_"),
    arg("--kernel-messages", type=_vt_or_active, metavar="N|front", help="the VT that shows them"),
    *TRY_AND_SAVE,
)
EXAMPLE = "screen set --blank-after 10 --cursor block --bell off"


async def set_screen(run: Invocation) -> None:
    """Change what all VTs share.

    --save and --try go with all but --word-characters and --kernel-messages.
    """
    args, given = run.args, dict[str, object]()
    settings = {each: None for name, each in _SETTINGS.items() if getattr(args, name) is not None}
    has_others = args.kernel_messages is not None or args.word_characters is not None
    if not (settings or has_others):
        raise UsageError("say what to change; see consolectl screen set --help")
    if has_others and (args.save or args.trial):
        raise UsageError("--word-characters and --kernel-messages cannot be saved or tried")
    display = (await run.console()).display
    # Those that need an administrator come first, so that a refusal finds nothing changed yet.
    if args.kernel_messages is not None:
        await display.set_kernel_message_vt(args.kernel_messages)
        given["kernel_message_vt"] = args.kernel_messages
    if args.word_characters is not None:
        await display.set_word_characters(args.word_characters)
        given["word_characters"] = args.word_characters
    async with changing(run, *settings):
        given |= await _change_settings(run)
    run.show(given)


async def _change_settings(run: Invocation) -> dict[str, object]:
    args, console, given = run.args, await run.console(), dict[str, object]()
    display = console.display
    if args.rotate:
        await display.set_rotation(int(args.rotate))
        given["rotation"] = int(args.rotate)
    if args.cursor_blink:
        await display.set_cursor_blink(args.cursor_blink == "on")
        given["cursor_blink"] = args.cursor_blink == "on"
    if args.cursor:
        await display.set_cursor_shape(CursorShape(args.cursor))
        given["cursor"] = args.cursor
    if args.blank_after is not None:
        await display.set_blank_timeout(60 * args.blank_after)
        given["blank_timeout_ms"] = MINUTE_MS * args.blank_after
    if args.power_down_after is not None:
        await display.set_power_down_interval(60 * args.power_down_after)
        given["power_down_interval_ms"] = MINUTE_MS * args.power_down_after
    if args.power_saving:
        await display.set_power_saving(PowerSaving(args.power_saving))
        given["power_saving"] = args.power_saving
    if args.bell is not None:
        await console.speaker.set_bell(args.bell)
        given["bell_hz"] = args.bell
    return given
