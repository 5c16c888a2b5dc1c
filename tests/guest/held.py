"""Witnesses of the settings that the kernel cannot tell back."""

import os
import select
import struct
from pathlib import Path

from tests.guest.harness import run, screen, wait_until, witness

CUR_DEFAULT = Path("/sys/module/vt/parameters/cur_default")
FBCON = Path("/sys/class/graphics/fbcon")
OWN_VT, OWN_BACKGROUND = 9, (7, 54, 66)
CAPS_SCANCODE, KEY_CAPSLOCK, KEY_A = 0x3A, 58, 30
CONFIGURED = f"""
[keyboard]
scancodes = {{ {CAPS_SCANCODE:#x} = {KEY_A} }}
[display]
rotation = 90
cursor = "block"
cursor-blink = false
bell-hz = 440
power-saving = "powerdown"
power-down-minutes = 5
vt-palettes = {{ {OWN_VT} = "solarized-dark" }}
"""

_EVENT = struct.Struct("llHHi")
_EV_SND = 0x12


def bell_pitch(vt):
    """Ring it, and see what the input layer tells the speaker. 0 if it stays silent."""
    (node,) = Path("/sys/devices/platform/pcspkr/input").glob("input*/event*")
    wait_until(lambda: not witness.speaker_sounds())
    fd = os.open(f"/dev/input/{node.name}", os.O_RDWR | os.O_NONBLOCK)

    def pitches():
        os.write(fd, _EVENT.pack(0, 0, 0, 0, 0))  # readers get nothing until a SYN_REPORT
        data = os.read(fd, 1 << 16) if select.select([fd], [], [], 0)[0] else b""
        return [value for *_, kind, _, value in _EVENT.iter_unpack(data) if kind == _EV_SND]

    try:
        pitches()
        write(vt, "\a")
        return max(pitches(), default=0)
    finally:
        os.close(fd)


def write(vt, text):
    fd = os.open(f"/dev/tty{vt}", os.O_WRONLY | os.O_NOCTTY)
    os.write(fd, text.encode())
    os.close(fd)


def is_on_its_side(vt):
    """The guest's screen is 1280 by 800 pixels."""
    columns = int(run("stty", "-F", f"/dev/tty{vt}", "size").stdout.split()[1])
    return columns == 800 // witness.font(vt).width


def background():
    picture = screen.shot()
    return picture.getpixel((picture.width // 2, picture.height // 2))


def cursor_pixels(vt):
    """How many pixels the cursor has, on a screen that is otherwise empty."""
    write(vt, "\x1b[H\x1b[2J")
    picture = screen.shot()
    return picture.width * picture.height - max(picture.getcolors())[0]


def caps_keycode():
    return struct.unpack("2I", witness.vt.request(1, 0x4B4C, struct.pack("2I", CAPS_SCANCODE, 0)))[
        1
    ]


def set_everything(console):
    console.keyboard.set_scancode(CAPS_SCANCODE, KEY_A)
    console.display.set_rotation(90)
    console.display.set_cursor_shape("block")
    console.display.set_cursor_blink(False)
    console.display.set_power_saving("powerdown")
    console.display.set_power_down_interval(300)
    console.speaker.set_bell(440)
    witness.mode(OWN_VT)
    console.vt(OWN_VT).set_palette((OWN_BACKGROUND, *[(200, 200, 200)] * 15))


def check_everything(vt):
    """On this VT, which is activated."""
    witness.switch_to(vt)
    wait_until(lambda: is_on_its_side(vt) and bell_pitch(vt) == 440)
    font = witness.font(vt)
    wait_until(lambda: cursor_pixels(vt) == font.width * font.height)
    assert (FBCON / "cursor_blink").read_text() == "0\n"
    assert caps_keycode() == KEY_A
    wanted = OWN_BACKGROUND if vt == OWN_VT else tuple(witness.palette()[0])
    wait_until(lambda: background() == wanted)
    witness.switch_to(1)


def undo_everything():
    (FBCON / "rotate_all").write_text("0")
    (FBCON / "cursor_blink").write_text("1")
    CUR_DEFAULT.write_text("2")
    run("setkeycodes", f"{CAPS_SCANCODE:x}", KEY_CAPSLOCK)
    witness.vt.request(1, 0x541C, bytes([10, 0]))
    for vt in witness.allocated_vts():
        write(vt, "\x1b[?0c\x1b[10]\x1b[11]\x1b]R\x1b[14;0]")
