"""consolectl boot"""

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from consoled.cli.declare import Noun, arg
from consoled.cli.invocation import Invocation
from consoled.cli.output import fields, words
from consoled.cli.parser import UsageError
from consoled.host.system_files import kernel_command_line
from consoled.kernel.disks import encrypted_devices
from consoled.model.boot import BootCheck, Verdict
from consoled.model.errors import AccessDenied, ConsoleError, NotFound, NotSupported, Timeout
from consoled.model.text import printable

TRY_SECONDS = 120
_MOST_KEYS = 8
_WRONG_PASSPHRASE = 2
_VERDICTS = {
    Verdict.SAME: "same: the passphrase prompt types what your keymap does",
    Verdict.DIFFERENT: "different: a passphrase may not be typed as you expect",
    Verdict.UNKNOWN: "unknown: what the keys will type cannot be told",
}

noun = Noun(default="check")

_IMAGE = arg(
    "--image",
    type=Path,
    metavar="FILE",
    completes=("files",),
    help="this initramfs or UKI, which is read with your own rights",
)


@noun.verb(
    "check",
    _IMAGE,
    arg("--kernel-options", metavar="TEXT", help="the command line that --image will be given"),
    example="boot check",
)
async def check(run: Invocation) -> int:
    """Say whether the passphrase prompt of each boot image types what your keymap does.

    That is the saved keymap, or the live one if none is saved. The exit status is 0 only if
    every image is the same.
    """
    if run.args.kernel_options is not None and not run.args.image:
        raise UsageError("--kernel-options goes with --image")
    settings = (await run.console()).settings
    if path := run.args.image:
        from consoled.formats.boot.checking import check_image, read_prompt

        given = run.args.kernel_options
        options = _options_of(path) if given is None else given
        wanted = await settings.lasting_keymap()
        checks = [check_image(path, wanted, lambda: read_prompt(path, options))]
    else:
        checks = await settings.check_boot()
    run.show({"images": checks}, described(checks))
    return status_of(checks)


@noun.verb(
    "try",
    arg("device", nargs="?", completes=("files",), help="the LUKS device (default: the open one)"),
    _IMAGE,
    example="boot try /dev/sda3",
    is_concurrent=True,
)
async def try_passphrase(run: Invocation) -> int:
    """Type your passphrase with the keys of a boot image, to see that it will unlock the disk.

    Run it as root, on a VT. cryptsetup reads the passphrase, and only tests it. Your keymap comes
    back after that, or after two minutes. The image is the running kernel's by default.
    """
    import asyncio

    from consoled.cli.children import start_child, wait_for
    from consoled.formats.boot.checking import read_prompt
    from consoled.host.processes import nearest_vt

    console = await run.console()
    if run.args.host or await console.active_vt() != nearest_vt(os.getpid()):
        raise NotSupported("only a VT's keys go by the keymap, so run this on the active VT")
    device, path = run.args.device or _only_device(), run.args.image or _running_image()
    if not all(os.access(each, os.R_OK) or not Path(each).exists() for each in (device, path)):
        raise AccessDenied(f"this must read {printable(f'{device} and {path}')}, so use sudo")
    try:
        (reading, *_), _ = read_prompt(path, _options_of(path))
    except ConsoleError as error:
        raise type(error)(f"{printable(str(path))}: {error}") from None
    keymap = replace(reading.keymap, strings=(await console.keyboard.keymap()).strings)
    program = shutil.which("cryptsetup", path=f"{os.defpath}:/usr/sbin:/sbin") or "cryptsetup"
    # A token, such as a TPM's, would unlock it with no key pressed.
    command = [program, "open", "--test-passphrase", "--disable-external-tokens", "--tries=1"]
    async with console.settings.trial(TRY_SECONDS + 5):
        await console.keyboard.set_keymap(keymap)
        run.warn(f"the keys now type as they will in {printable(str(path))}")
        child = start_child([*command, "--", device])
        try:
            status = await asyncio.wait_for(wait_for(child), TRY_SECONDS)
        except TimeoutError:
            raise Timeout(f"no passphrase came in {TRY_SECONDS} s") from None
        finally:
            child.terminate()
    if status not in (0, _WRONG_PASSPHRASE):
        raise ConsoleError(f"cryptsetup could not test the passphrase, and exited with {status}")
    outcome = "do not unlock it; see consolectl boot check" if status else "unlock it."
    said = f"Your keymap is back. At the prompt for {words(device)}, those keys {outcome}"
    run.show({"image": str(path), "device": device, "unlocks": not status}, said)
    return int(bool(status))


def described(checks: Sequence[BootCheck]) -> Iterator[str]:
    """The lines for a person, a paragraph for each image."""
    for place, each in enumerate(checks):
        yield from [""][:place]
        about = {
            "Image": each.image,
            "Verdict": _VERDICTS[each.verdict],
            "Keys from": f"{each.reader}, with {each.source}" if each.source else each.reader,
            "Options": each.options,
            "Not there": " ".join(each.missing),
            "Cause": each.cause,
            "Repair": each.remedy,
        }
        yield from fields({key: text for key, text in about.items() if text})
        for _, here, there in each.keys[:_MOST_KEYS]:
            yield words(f"  The key that types {here} here types {there or 'nothing'} there.")
        if len(each.keys) > _MOST_KEYS:
            yield f"  {len(each.keys)} keys differ in all; --json lists them."


def status_of(checks: Sequence[BootCheck]) -> int:
    """The exit status."""
    return int(any(each.verdict is not Verdict.SAME for each in checks))


def _installed() -> dict[Path, str]:
    from consoled.formats.boot.installed import installed_images

    return installed_images(Path("/"), kernel_command_line())


def _options_of(path: Path) -> str:
    return _installed().get(Path(os.path.realpath(path)), kernel_command_line())


def _running_image() -> Path:
    images = sorted(_installed(), key=lambda each: len(str(each)))  # A fallback's name is longer.
    ours = [each for each in images if os.uname().release in str(each)]
    if not (ours or images):
        raise NotFound("found no boot image that you may read; name one with --image")
    return (ours or images)[0]


def _only_device() -> str:
    if len(devices := encrypted_devices()) != 1:
        raise UsageError(f"name the encrypted device; the open ones are: {words(devices)}")
    return devices[0]
