"""The administrator's file, /etc/consoled/consoled.toml, and its drop-ins. We never write them."""

import functools
import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    StrictBool,
    ValidationError,
    create_model,
)

from consoled.daemon import CONFIG_PATH
from consoled.daemon.records import first_mistake
from consoled.formats.files import decode_text, mistake, plain_spaces, read_small_file
from consoled.model.errors import LimitsExceeded
from consoled.model.settings import Setting
from consoled.model.text import printable, suggestion
from consoled.protocol.names import Action

KeyName = Annotated[str, Field(max_length=255)]
K = TypeVar("K", bound="Keys")

_MAX_KIB = 1024
_MAX_DROP_INS = 100
_DROP_IN_SUFFIXES = (".toml", ".conf")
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
    enforce: list[Setting] = []
    """The settings that cannot be saved, so that no saved value overrides this file. A drop-in adds
    to the list, or empties it with []."""
    _stages: list[tuple[Path, "Config"]] = PrivateAttr(default=[])

    def stages(self) -> list[tuple[Path, "Config"]]:
        """Each file that was read, with the configuration as it stood after that file."""
        return self._stages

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
    """Read and check the file and its drop-ins. Only the usual file may be missing."""
    main = [] if path == CONFIG_PATH and not path.exists() else [path]
    return read_files([*main, *_drop_ins(Path(f"{path}.d"))])


def read_files(paths: Iterable[Path]) -> Config:
    """Lay each file over those before it. Each step is checked, so a mistake names its file."""
    config, merged, stages = Config.model_construct(), dict[str, Any](), []
    for path in paths:
        text = plain_spaces(decode_text(read_small_file(path, "a configuration", _MAX_KIB)))
        try:
            merged = _laid_over(merged, tomllib.loads(text))
            if _sets_something(merged):
                config = config_model().model_validate(merged)
        except tomllib.TOMLDecodeError as error:
            raise mistake(path, None, printable(str(error))) from None
        except RecursionError:
            raise mistake(path, None, "its values are nested too deeply") from None
        except ValidationError as error:
            raise first_mistake(error, path, _hint) from None
        stages.append((path, config))
    whole = config.model_copy()
    whole._stages = stages
    return whole


def _sets_something(keys: dict[str, Any]) -> bool:
    """The file as it is shipped does not, and pydantic's first validator takes 4 MB."""
    return any((key, type(value), value) != ("version", int, 1) for key, value in keys.items())


def _drop_ins(folder: Path) -> list[Path]:
    """As systemd does, this passes over hidden files, backups and links to /dev/null."""
    try:
        named = sorted(each for each in folder.iterdir() if each.suffix in _DROP_IN_SUFFIXES)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise mistake(folder, None, error.strerror or str(error)) from None
    found = [each for each in named if each.name[0] != "." and os.path.realpath(each) != os.devnull]
    if len(found) > _MAX_DROP_INS:
        raise LimitsExceeded(f"{printable(str(folder))}: there may be {_MAX_DROP_INS} drop-ins")
    return found


def _laid_over(lower: dict[str, Any], upper: dict[str, Any]) -> dict[str, Any]:
    merged = lower | upper
    for key in lower.keys() & upper.keys():
        if isinstance(lower[key], dict) and isinstance(upper[key], dict):
            merged[key] = _laid_over(lower[key], upper[key])
        elif key == "enforce" and isinstance(upper[key], list) and upper[key]:
            merged[key] = lower[key] + upper[key]
    return merged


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
