"""The types that handlers share. Dispatch checks a value against its type before anything runs."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from consoled.dbus.marshal import Variant
from consoled.dbus.wire import Wire, between, short_text
from consoled.model.errors import InvalidArgs
from consoled.model.modes import MAX_VT, LockKey
from consoled.model.text import quoted, suggestion
from consoled.protocol import values

MAX_NAME = 255

_MILLISECONDS = between(0, values.MAX_TIMEOUT_MS, "a timeout in milliseconds")

VtNumber = Annotated[int, values.VT_NUMBER]
VtOrZero = Annotated[int, between(0, MAX_VT, "a VT's number")]
Name = Annotated[str, short_text(MAX_NAME, "a name")]
LockKeys = frozenset[LockKey]
TimeoutMs = Annotated[
    int,
    Wire[int](
        "u",
        lambda number: _MILLISECONDS.decode(number) or values.DEFAULT_TIMEOUT_MS,
        hint=f"at most {values.MAX_TIMEOUT_MS}; 0 means {values.DEFAULT_TIMEOUT_MS}",
    ),
]


class Options(BaseModel):
    """The base of an `a{sv}` argument. Its keys are the fields' names, with hyphens."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        defer_build=True,
        frozen=True,
        alias_generator=lambda name: name.replace("_", "-"),
    )


M = TypeVar("M", bound=Options)


def options(model: type[M]) -> Wire[M]:
    """An `a{sv}` that `model` checks."""
    keys = [field.alias or name for name, field in model.model_fields.items()]

    def check(given: Mapping[str, Variant]) -> M:
        plain: dict[str, Any] = {key: variant.value for key, variant in given.items()}
        for key in plain.keys() - keys:
            raise InvalidArgs(f"there is no option {quoted(key)}{suggestion(key, keys)}")
        try:
            return model.model_validate(plain)
        except ValidationError as error:
            first = error.errors()[0]
            raise InvalidArgs(f"option {first['loc'][0]}: {first['msg'].lower()}") from None

    return Wire("a{sv}", check, hint=", ".join(keys))
