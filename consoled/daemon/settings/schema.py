"""The files that hold several settings. Each driver adds its own record's type."""

import functools
import json
import logging
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, create_model

from consoled.daemon.records import Record, decode, replace_file
from consoled.formats.files import MAX_FILE_BYTES, WITH_GZIP_HEADER, decode_text, mistake, unpack
from consoled.model.errors import FormatError, LimitsExceeded, in_words
from consoled.model.settings import Setting
from consoled.protocol.settings import MAX_SNAPSHOT_BYTES

Values = Mapping[str, Any]
"""One value a setting, for every VT. The state file holds this."""
State = Mapping[str, Any]
"""Unlike Values, it tells the VTs apart. Restoring it leaves alone what it does not hold."""


class Schema:
    """A JSON object with a version, and a key for each setting that it holds."""

    def __init__(self) -> None:
        self._types: dict[str, Any] = {}
        self._by_vt: set[str] = set()

    def add(self, name: str, kind: Any, *, is_by_vt: bool) -> None:
        """Let it hold one more. This happens at import."""
        self._types[name] = kind
        self._by_vt |= {name} if is_by_vt else set()
        vars(self).pop("_model", None)

    def encode(self, held: Mapping[str, Any]) -> bytes:
        """The same content always gives the same bytes."""
        fields = {_field(name): value for name, value in held.items()}
        return self._model.model_construct(version=1, **fields).encoded()

    def decode(self, data: bytes, source: Path | str) -> dict[str, Any]:
        """Raises FormatError, which names the source and the key."""
        return self._held_by(decode(self._model, data, source))

    def as_field(self) -> tuple[PlainValidator, PlainSerializer]:
        """What annotates a field that holds such an object within another record."""

        def validate(given: object) -> dict[str, Any]:
            return self._held_by(self._model.model_validate_json(json.dumps(given)))

        return PlainValidator(validate), PlainSerializer(lambda held: json.loads(self.encode(held)))

    def _held_by(self, record: Record) -> dict[str, Any]:
        found = {name: getattr(record, _field(name)) for name in self._names()}
        return {name: value for name, value in found.items() if value is not None}

    def _names(self) -> list[str]:
        """In the files' order, whichever was imported first."""
        known = [*settings_in(self._types), *sorted(self._types.keys() - set(Setting))]
        return sorted(known, key=lambda name: name in self._by_vt)

    @functools.cached_property
    def _model(self) -> type[Record]:
        fields: Any = {_field(name): (self._types[name] | None, None) for name in self._names()}
        model: type[Record] = create_model(
            "File", __base__=Record, version=(Literal[1], ...), **fields
        )
        return model


VALUES, STATES = Schema(), Schema()
StoredValues = Annotated[Values, *VALUES.as_field()]
StoredState = Annotated[State, *STATES.as_field()]


def settings_in(held: Collection[str]) -> list[Setting]:
    """Those that it has, in their usual order."""
    return [setting for setting in Setting if setting in held]


def without(held: Mapping[str, Any], settings: Collection[Setting]) -> dict[str, Any]:
    """A copy that lacks these."""
    return {name: value for name, value in held.items() if name not in settings}


def _field(name: str) -> str:
    return name.replace("-", "_")


log = logging.getLogger(__name__)


class Store:
    """`values` is always what the file holds."""

    def __init__(self, folder: Path) -> None:
        self.values: Values = {}
        self._path = folder / "settings.json"
        self._aside = folder / "settings.json.damaged"

    def load(self) -> None:
        """Read the file. One that cannot be read is kept aside, and then nothing is saved."""
        try:
            self.values = VALUES.decode(self._path.read_bytes(), self._path)
        except FileNotFoundError:
            pass
        except (OSError, FormatError) as error:
            log.error(
                "the saved settings are damaged, and go to %s: %s", self._aside, in_words(error)
            )
            try:
                self._path.replace(self._aside)
            except OSError as failure:
                log.error("could not move them: %s", failure.strerror)

    def problems(self) -> list[str]:
        """What an administrator should know of the file."""
        if not self._aside.exists():
            return []
        return [f"saved settings were damaged, and are kept in {self._aside}; repair or remove it"]

    def save(self, values: Values) -> None:
        """Save these too. This waits for the disk."""
        self._replace({**self.values, **values})

    def forget(self, settings: Collection[Setting]) -> None:
        """Save these no more. This waits for the disk."""
        self._replace(without(self.values, settings))

    def _replace(self, values: Values) -> None:
        if values != self.values:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            replace_file(self._path, VALUES.encode(values), durable=True)
            self.values = values


_SOURCE = "the snapshot"


def write_snapshot(snapshot: State) -> bytes:
    """The file. The same state gives the same bytes, and none is given that we would refuse."""
    text = STATES.encode(snapshot)
    data = zlib.compress(text, wbits=WITH_GZIP_HEADER)
    if len(data) > MAX_SNAPSHOT_BYTES or len(text) > MAX_FILE_BYTES:
        raise LimitsExceeded("the VTs have too many different fonts for a snapshot of 2 MiB")
    return data


def read_snapshot(data: bytes) -> State:
    """Read and check the file, compressed or not."""
    text = decode_text(unpack(data, _SOURCE)).encode(errors="replace")
    if not text.lstrip().startswith(b"{"):
        raise mistake(_SOURCE, None, "this is not a file that `snapshot save` wrote")
    return STATES.decode(text, _SOURCE)
