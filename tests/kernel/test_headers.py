"""Request numbers, flags and layouts against the kernel's C headers, by way of the compiler."""

import os
import re
import struct
import subprocess
from pathlib import Path

import pytest

from consoled.kernel import architecture, pty, serial, terminal, termios_layout
from consoled.model.errors import NotSupported
from consoled.model.line_settings import CHARACTERS, CHOICES, SETTING_NAMES
from consoled.model.terminal import DISCIPLINES, SerialCounters
from tests.kernel import declared

HEADERS = ["asm/termios.h", "linux/kd.h", "linux/vt.h", "linux/tty.h", "linux/serial.h"]
HEADERS += ["linux/fb.h"]
# These bring in the C library's terminal definitions, which clash with the kernel's.
DEVICE_HEADERS, DEVICE_REQUESTS = ["linux/input.h", "libdrm/drm.h"], ("EVIOC", "DRM_")
# Older headers lack these.
RECENT = {
    "VT_GETCONSIZECSRPOS": "_IOR('V', 0x10, unsigned short[4])",
    "N_MCTP": 28,
    "N_DEVELOPMENT": 29,
    "N_CAN327": 30,
}
# Debian's linux-libc-dev-ARCH-cross packages, where they are installed, add other architectures.
FOREIGN = [
    folder
    for name in ("aarch64", "arm", "i686", "m68k", "riscv64", "s390x")
    for folder in Path(os.environ.get("CROSS_HEADERS", "/usr")).glob(f"{name}-linux-*/include")
]


@pytest.fixture(params=[None, *FOREIGN], ids=lambda path: path.parent.name if path else "native")
def disagreements(request):
    """Gives the compiler's complaints about some claims: C expressions and their values."""

    def compile_claims(claims, headers=HEADERS):
        lines = [f"#include <{header}>" for header in headers]
        lines += [
            f"#ifndef {name}\n#define {name} {value}\n#endif" for name, value in RECENT.items()
        ]
        lines += [
            f'_Static_assert(({c}) == {value}U, "{c} is not {value}");' for c, value in claims
        ]
        folders = ["-I", request.param] if request.param else []
        command = ["cc", "-fsyntax-only", *folders, "-x", "c", "-"]
        result = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
        return result.stderr if result.returncode else ""

    return compile_claims


def test_a_wrong_number_is_noticed(disagreements):
    assert "TCGETS is not 1" in disagreements([("TCGETS", 1)])


def test_every_request_has_the_headers_number(disagreements):
    requests = declared.requests()
    assert ("TIOCSTI", terminal.TIOCSTI) in requests
    claims = [*(request for _, request in requests), ("FIONREAD", terminal.TIOCINQ.number)]
    on_devices = {claim for claim in claims if claim[0].startswith(DEVICE_REQUESTS)}
    assert not disagreements(set(claims) - on_devices)
    assert not disagreements(on_devices, DEVICE_HEADERS)


def test_flags_and_arguments(disagreements):
    masks = {name.upper(): mask for name, (_, mask) in termios_layout.MASKS.items()}
    masks["CBAUD | CIBAUD"] = masks.pop("SPEED")
    assert {*termios_layout.MASKS, *CHARACTERS} == set(SETTING_NAMES)
    spelled = {"swtch": "swtc", "rprnt": "reprint"}
    claims = [
        *masks.items(),
        *((f"V{spelled.get(name, name).upper()}", at) for at, name in enumerate(CHARACTERS)),
        *((f"B{speed}", code) for code, speed in termios_layout.SPEEDS.items()),
        *((f"N_{name.upper()}", number) for number, name in enumerate(DISCIPLINES)),
        *((f"TIOCM_{n.name}".replace("DCD", "CD"), bit) for n, bit in serial._LINE_BITS.items()),
        *((f"TIOCPKT_{flag.name}", flag.value) for flag in pty.PacketStatus),
        *zip(("TCIFLUSH", "TCOFLUSH", "TCIOFLUSH"), terminal._QUEUES.values(), strict=True),
        *zip(("TCOOFF", "TCOON", "TCIOFF", "TCION"), terminal._FLOWS.values(), strict=True),
        ("BOTHER", termios_layout._OTHER_SPEED),
        ("IBSHIFT", termios_layout._INPUT_SHIFT),
        ("TIOCSER_TEMT", serial._TRANSMITTER_EMPTY),
    ]
    for name, words in CHOICES.items():
        mask = masks[name.upper()]
        claims += [(word.upper(), at * (mask & -mask)) for at, word in enumerate(words)]
    assert not disagreements(claims)


def offsets(layout):
    """Where each value of a struct.Struct starts."""
    codes = "".join(code * int(n or 1) for n, code in re.findall(r"(\d*)(\D)", layout.format))
    return [struct.calcsize(f"{codes[:at]}0{code}") for at, code in enumerate(codes) if code != "x"]


def test_layouts(disagreements):
    start = ["c_iflag", "c_oflag", "c_cflag", "c_lflag", "c_line"]
    characters = [f"c_cc[{at}]" for at in range(19)]
    counters = ["cts", "dsr", "rng", "dcd", "rx", "tx"]
    counters += ["frame", "overrun", "parity", "brk", "buf_overrun"]
    assert len(counters) == len(SerialCounters._fields)
    structures = {
        "termio": (termios_layout.TERMIO, start + characters[:8]),
        "termios": (termios_layout.TERMIOS, start + characters),
        "termios2": (termios_layout.TERMIOS2, [*start, *characters, "c_ispeed", "c_ospeed"]),
        "winsize": (terminal._WINSIZE, ["ws_row", "ws_col", "ws_xpixel", "ws_ypixel"]),
        "serial_icounter_struct": (serial._COUNTERS, counters),
    }
    claims = []
    for name, (layout, fields) in structures.items():
        claims.append((f"sizeof(struct {name})", layout.size))
        for field, offset in zip(fields, offsets(layout), strict=True):
            claims.append((f"__builtin_offsetof(struct {name}, {field})", offset))
    assert not disagreements(claims)


@pytest.mark.parametrize("machine", ["ppc64le", "mips64", "sparc64", "alpha", "parisc", "new"])
def test_other_architectures_are_refused_before_the_kernel_is_asked(monkeypatch, machine):
    monkeypatch.setattr(architecture.os, "uname", lambda: os.uname_result([*"....", machine]))
    with pytest.raises(NotSupported, match=machine):
        terminal.hang_up(-1)
