"""Request numbers, flags and layouts against the kernel's C headers, by way of the compiler."""

import os
import re
import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from consoled.kernel import families, pty, serial, terminal, termios_layout
from consoled.kernel.families import CONSTANTS, Family, family_of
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
WITHOUT_TERMIOS2 = {"termios2": "termios"} | {
    f"{name}2": name for name in ("TCGETS", "TCSETS", "TCSETSW", "TCSETSF")
}
# Each architecture that Debian releases: what uname calls it, and its folder of headers in /usr.
ARCHITECTURES = {
    "amd64": ("x86_64", "x86_64-linux-gnu"),
    "arm64": ("aarch64", "aarch64-linux-gnu"),
    "armel": ("armv5tel", "arm-linux-gnueabi"),
    "armhf": ("armv7l", "arm-linux-gnueabihf"),
    "i386": ("i686", "i686-linux-gnu"),
    "mips64el": ("mips64", "mips64el-linux-gnuabi64"),
    "mipsel": ("mips", "mipsel-linux-gnu"),
    "ppc64el": ("ppc64le", "powerpc64le-linux-gnu"),
    "riscv64": ("riscv64", "riscv64-linux-gnu"),
    "s390x": ("s390x", "s390x-linux-gnu"),
}


class Headers(NamedTuple):
    family: Family
    folder: str

    def disagreements(self, claims, headers=HEADERS):
        """The compiler's complaints about some claims: C expressions and their values."""
        lines = [f"#include <{header}>" for header in headers]
        missing = RECENT | (WITHOUT_TERMIOS2 if self.family is families.POWERPC else {})
        lines += [f"#ifndef {name}\n#define {name} {to}\n#endif" for name, to in missing.items()]
        lines += [f'_Static_assert(({c}) == {v}U, "{c} is not {v}");' for c, v in claims]
        command = ["cc", "-fsyntax-only", "-I", self.folder, "-x", "c", "-"]
        command += ["-D_MIPS_SZLONG=64", "-D_MIPS_SIM=3"]  # as its own compiler would
        result = subprocess.run(command, input="\n".join(lines), capture_output=True, text=True)
        return result.stderr if result.returncode else ""

    def disagree_on_names(self, claims):
        on_devices = {claim for claim in claims if claim[0].startswith(DEVICE_REQUESTS)}
        return self.disagreements(set(claims) - on_devices) + self.disagreements(
            on_devices, DEVICE_HEADERS
        )


@pytest.fixture(params=ARCHITECTURES)
def headers(request):
    machine, triplet = ARCHITECTURES[request.param]
    folder = f"/usr/{triplet}/include"
    assert Path(folder, "asm").is_dir(), f"linux-libc-dev-{request.param}-cross is missing"
    return Headers(family_of(machine), folder)


def test_a_wrong_number_is_noticed(headers):
    assert "TCGETS is not 1" in headers.disagreements([("TCGETS", 1)])


def test_the_familys_table(headers):
    assert not headers.disagree_on_names([(n, headers.family.constant(n)) for n in CONSTANTS])


def test_each_other_request_is_the_same_everywhere(headers):
    requests = {request for _, request in declared.requests()}
    assert terminal.TIOCSTI in requests
    assert not headers.disagree_on_names([each for each in requests if each.name not in CONSTANTS])


def test_flags_and_arguments(headers):
    assert {*termios_layout.MASKS, *termios_layout.PLACES} == set(SETTING_NAMES)
    assert set(termios_layout.PLACES) == set(CHARACTERS)
    speeds = termios_layout.speed_codes(headers.family)
    claims = [
        *((f"B{speed}", code) for code, speed in speeds.items()),
        *((f"N_{name.upper()}", number) for number, name in enumerate(DISCIPLINES)),
        *((f"TIOCPKT_{flag.name}", flag.value) for flag in pty.PacketStatus),
        *((f"SER_RS485_{flag.name}", bit) for flag, bit in serial._RS485_BITS.items()),
        *zip(("TCIFLUSH", "TCOFLUSH", "TCIOFLUSH"), terminal._QUEUES.values(), strict=True),
        *zip(("TCOOFF", "TCOON", "TCIOFF", "TCION"), terminal._FLOWS.values(), strict=True),
        ("FIONREAD", headers.family.constant("TIOCINQ")),
        ("IBSHIFT", termios_layout._INPUT_SHIFT),
        ("CIBAUD", headers.family.constant("CBAUD") << termios_layout._INPUT_SHIFT),
        ("TIOCSER_TEMT", serial._TRANSMITTER_EMPTY),
        ("ASYNC_LOW_LATENCY", serial._LOW_LATENCY),
    ]
    for name, words in CHOICES.items():
        mask = headers.family.constant(termios_layout._IN_C.get(name, name).upper())
        claims += [(word.upper(), at * (mask & -mask)) for at, word in enumerate(words)]
    assert not headers.disagreements(claims)


def offsets(layout):
    """Where each value of a struct.Struct starts."""
    parts = re.findall(r"(\d*)(\D)", layout.format)
    codes = [c for n, code in parts for c in ([n + code] if code == "s" else code * int(n or 1))]
    starts = (f"{''.join(codes[:at])}0{code[-1]}" for at, code in enumerate(codes) if code != "x")
    return list(map(struct.calcsize, starts))


def test_layouts(headers):
    counters = ["cts", "dsr", "rng", "dcd", "rx", "tx"]
    counters += ["frame", "overrun", "parity", "brk", "buf_overrun"]
    assert len(counters) == len(SerialCounters._fields)
    rs485 = ["flags", "delay_rts_before_send", "delay_rts_after_send", "padding"]
    structures = {
        "winsize": (terminal._WINSIZE, ["ws_row", "ws_col", "ws_xpixel", "ws_ypixel"]),
        "serial_icounter_struct": (serial._COUNTERS, counters),
        "serial_rs485": (serial._RS485, rs485),
    }
    claims = [
        ("sizeof(struct serial_struct)", serial._PORT_INFO.size),
        ("__builtin_offsetof(struct serial_struct, flags)", 4 * serial._PORT_FLAGS_AT),
    ]
    for name in ("termio", "termios", "termios2"):
        layout = getattr(headers.family, name)
        speeds = ["c_ispeed", "c_ospeed"] if layout.struct.format.endswith("2I") else []
        count = len(offsets(layout.struct)) - 5 - len(speeds)
        fields = ["c_iflag", "c_oflag", "c_cflag", "c_lflag", "c_line"]
        fields += [*(f"c_cc[{at}]" for at in range(count)), *speeds]
        structures[name] = layout.struct, layout.arrange(fields)
        claims.append((f"sizeof(((struct {name} *)0)->c_cc)", count))
    for name, (layout, fields) in structures.items():
        claims.append((f"sizeof(struct {name})", layout.size))
        for field, offset in zip(fields, offsets(layout), strict=True):
            claims.append((f"__builtin_offsetof(struct {name}, {field})", offset))
    assert not headers.disagreements(claims)


def test_powerpcs_termios_is_read_as_it_is_written():
    layout, fields = families.POWERPC.termios, list(range(26))
    assert layout.unpack(layout.struct.pack(*layout.arrange(fields))) == tuple(fields)


@pytest.mark.parametrize("machine", ["sparc64", "alpha", "parisc", "sh4", "new"])
def test_other_architectures_are_refused_before_the_kernel_is_asked(monkeypatch, machine):
    monkeypatch.setattr(families.os, "uname", lambda: os.uname_result([*"....", machine]))
    monkeypatch.setattr(families, "_OURS", family_of(machine))
    with pytest.raises(NotSupported, match=machine):
        terminal.hang_up(-1)
