"""The administrator's file, /etc/consoled/consoled.toml. We never write it."""

import functools
import tomllib
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StrictBool, ValidationError, create_model

from consoled.daemon import CONFIG_PATH
from consoled.daemon.records import first_mistake
from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.text import printable, suggestion
from consoled.protocol.names import Action

KeyName = Annotated[str, Field(max_length=255)]
K = TypeVar("K", bound="Keys")

_MAX_KIB = 1024
_TABLES = {
    "keyboard": "The keyboard of every VT. What is not set is left alone.",
    "display": "The screen of every VT. What is not set is left alone.",
}


class Section(BaseModel):
    """A table of the file. Its keys are the fields' names, with hyphens."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        alias_generator=lambda name: name.replace("_", "-"),
    )

    @classmethod
    def known_keys(cls) -> list[str]:
        """The keys that the table may have."""
        return [name.replace("_", "-") for name in cls.model_fields]

    def require(self, needed: str, *keys: str) -> None:
        """These keys mean nothing without that one."""
        for key in keys:
            if key in self.model_fields_set and getattr(self, key) and not getattr(self, needed):
                raise ValueError(f"{key.replace('_', '-')} needs {needed}")


class Keys(Section):
    """One setting's keys. A table of the file has those of every subclass that names it."""

    table: ClassVar[str]

    def __init_subclass__(cls, table: str = "") -> None:
        super().__init_subclass__()
        cls.table = table


class Config(Section):
    """The top of the file. `config_model` adds its tables."""

    version: Literal[1] = 1
    groups: dict[Action, list[str]] = {}
    """Who is let in for each action where polkit is not installed."""
    keyboard_request: StrictBool = False
    """Take the KeyboardSignal key from init, and send KeyboardRequest for it."""
    follow_system: StrictBool = False
    """Let the system's own files lead for the keymap, the font and the screen map."""

    def keys(self, kind: type[K]) -> K:
        """What the file says of one setting."""
        return getattr(self, kind.table, None) or kind.model_construct()


@functools.cache
def config_model() -> type[Config]:
    """The whole file. Every driver must have been imported by now."""
    tables: Any = {}
    for name, doc in _TABLES.items():
        parts = [each for each in Keys.__subclasses__() if each.table == name]
        parts.sort(key=lambda each: each.__module__, reverse=True)
        table = create_model(name, __base__=tuple(parts), __doc__=doc)
        tables[name] = table, table.model_construct()
    model: type[Config] = create_model("File", __base__=Config, **tables)
    return model


def read_config(path: Path) -> Config:
    """Read and check the file. Only the usual one may be missing."""
    if path == CONFIG_PATH and not path.exists():
        return Config()
    text = plain_spaces(decode_text(read_small_file(path, "a configuration", _MAX_KIB)))
    try:
        return config_model().model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise mistake(path, None, printable(str(error))) from None
    except RecursionError:
        raise mistake(path, None, "its values are nested too deeply") from None
    except ValidationError as error:
        raise first_mistake(error, path, _hint) from None


def _hint(unknown: str) -> str:
    """What may have been meant by a dotted key."""
    table, _, key = unknown.rpartition(".")
    fields = config_model().model_fields
    keys = {name: fields[name].default.known_keys() for name in _TABLES}
    keys[""] = config_model().known_keys()
    for name in keys:
        if key in keys[name]:
            return f" here; it belongs {f'under [{name}]' if name else 'above the first table'}"
    return suggestion(key, keys.get(table, ()))
