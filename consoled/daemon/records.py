"""The JSON files that we keep, each replaced whole."""

import contextlib
import hashlib
import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import to_json

from consoled.formats.files import mistake
from consoled.model.errors import FormatError, InvalidArgs, in_words
from consoled.model.modes import MAX_VT
from consoled.model.text import printable


def replace_file(path: Path, data: bytes, *, durable: bool = False, public: bool = False) -> None:
    """Give `path` this content, for root alone. `durable` makes it survive a power cut too.

    A `public` file keeps its owner, mode and attributes, or if it is new is for all to read.
    """
    draft = path.with_name(f".{path.name}.new")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            if public:
                _take_after(draft, path)
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, f"cannot write {path}") from None
    if durable:
        folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _take_after(draft: Path, original: Path) -> None:
    import shutil  # Slow to import, and only an export needs it.

    if not original.exists():
        return draft.chmod(0o644)
    status = original.stat()
    os.chown(draft, status.st_uid, status.st_gid)
    shutil.copystat(original, draft)
    return os.utime(draft)


Vt = Annotated[int, Field(ge=1, le=MAX_VT)]

CUSTOM = "custom"
"""The name of whatever came as data."""

Name = Annotated[str, Field(max_length=8192, pattern=r"^[^\x00]*$")]
"""What something is called. It must be able to travel on the bus."""

_LONGEST_COMPLAINT = 300

log = logging.getLogger(__name__)


class Record(BaseModel):
    """A JSON object. Bytes are written in URL-safe base64."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        ser_json_bytes="base64",
        val_json_bytes="base64",
    )

    def encoded(self) -> bytes:
        """The record as its file holds it."""
        return self.model_dump_json(exclude_none=True).encode()


class Named(Record):
    """A value that may have a name."""

    name: Name


R = TypeVar("R", bound=Record)


def decode(kind: type[R], data: bytes, source: Path | str) -> R:
    """Read and check a file's content."""
    try:
        return kind.model_validate_json(data)
    except ValidationError as error:
        raise first_mistake(error, source) from None


def first_mistake(
    error: ValidationError, source: Path | str, hint: Callable[[str], str] = lambda key: ""
) -> FormatError:
    """Name the file and the key. A wrong version explains any other mistake, so it comes first."""
    found = min(error.errors(include_url=False), key=lambda each: each["loc"] != ("version",))
    key = ".".join(str(part) for part in found["loc"] if part != "[key]")
    problem = found["msg"].removeprefix("Value error, ")
    if found["type"] == "extra_forbidden":
        problem = f"there is no such key{hint(key)}"
    elif key == "version" and found["type"] == "literal_error":
        problem = "must be the number 1, the only version that this consoled reads"
    complaint = f"{key}: {problem}" if key else problem
    return mistake(source, None, printable(complaint[:_LONGEST_COMPLAINT]))


@contextlib.contextmanager
def as_value_error() -> Iterator[None]:
    """In a validator, let pydantic name the key whose value one of the model's checks refuses."""
    try:
        yield
    except InvalidArgs as error:
        raise ValueError(str(error)) from None


def digest(value: object) -> str:
    """A fingerprint of a value's JSON. It guards against no attack."""
    return hashlib.blake2s(to_json(value, bytes_mode="hex"), digest_size=8).hexdigest()


def is_unchanged(earlier: str, now: str) -> bool:
    """By two fingerprints. Releases up to 12e1d29 left shorter ones, which tell of no change."""
    return earlier == now or len(earlier) < len(now)


def recall(kind: type[R], path: Path) -> R | None:
    """A note that an earlier daemon left in the runtime directory. We can do without any."""
    try:
        return decode(kind, path.read_bytes(), path)
    except FileNotFoundError:
        return None
    except (OSError, FormatError) as error:
        log.warning("ignoring a damaged file: %s", in_words(error))
        return None


def remember(record: Record, path: Path) -> None:
    """Leave such a note. The change that it tells of stands even if this fails."""
    try:
        replace_file(path, record.encoded())
    except OSError as error:
        log.warning("%s", in_words(error))
