"""The administrator's file, /etc/consoled/consoled.toml. We never write it."""

import tomllib
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, StrictBool, ValidationError

from consoled.daemon.actions import Action
from consoled.formats.files import decode_text, mistake, read_file
from consoled.formats.small_files import plain_spaces
from consoled.model.text import printable

DEFAULT_PATH = Path("/etc/consoled/consoled.toml")


class Section(BaseModel):
    """A table of the file. Its keys are the fields' names, with hyphens."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, alias_generator=lambda name: name.replace("_", "-")
    )


class Config(Section):
    """The whole file."""

    version: Literal[1] = 1
    groups: dict[Action, list[str]] = {}
    """Who is let in for each action where polkit is not installed."""
    keyboard_request: StrictBool = False
    """Take the KeyboardSignal key from init, and send KeyboardRequest for it."""


def read_config(path: Path) -> Config:
    """Read and check the file. Only the usual one may be missing."""
    if path == DEFAULT_PATH and not path.exists():
        return Config()
    try:
        return Config.model_validate(tomllib.loads(plain_spaces(decode_text(read_file(path)))))
    except tomllib.TOMLDecodeError as error:
        raise mistake(path, None, printable(str(error))) from None
    except RecursionError:
        raise mistake(path, None, "its values are nested too deeply") from None
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(str(part) for part in first["loc"] if part != "[key]")
        problem = "there is no such key" if first["type"] == "extra_forbidden" else first["msg"]
        raise mistake(path, None, printable(f"{key}: {problem}")) from None
