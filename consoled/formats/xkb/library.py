"""The few calls into libxkbcommon that we need. All but one are in version 1.0."""

import ctypes
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ctypes import POINTER, byref, c_char_p, c_int, c_size_t, c_uint32, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from consoled.formats.xkb_registry import RULES
from consoled.model.errors import NotSupported
from consoled.model.keymap import Layout

SONAME = "libxkbcommon.so.0"

_EVDEV_OFFSET = 8
_NO_DEFAULT_INCLUDES, _NO_ENVIRONMENT_NAMES = 1, 2
_LOG_CRITICAL, _LOG_ERROR, _LOG_WARNING = 10, 20, 30
_TELL_UNKNOWN_KEYS = 5
_CLASSIC_FORMAT, _SECOND_FORMAT = 1, 2
_KEY_DOWN = 1
_MODS_DEPRESSED, _MODS_LOCKED = 1, 4
_REAL_MODIFIERS = 0xFF

_LogFunction = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_void_p)
_RuleNames = c_char_p * 5
_Keysyms = POINTER(c_uint32)

# The result, then the arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "xkb_context_new": (c_void_p, c_int),
    "xkb_context_unref": (None, c_void_p),
    "xkb_context_set_log_fn": (None, c_void_p, _LogFunction),
    "xkb_context_set_log_level": (None, c_void_p, c_int),
    "xkb_context_set_log_verbosity": (None, c_void_p, c_int),
    "xkb_context_include_path_append": (c_int, c_void_p, c_char_p),
    "xkb_context_include_path_append_default": (c_int, c_void_p),
    "xkb_context_num_include_paths": (c_uint32, c_void_p),
    "xkb_context_include_path_get": (c_char_p, c_void_p, c_uint32),
    "xkb_keymap_new_from_string": (c_void_p, c_void_p, c_char_p, c_int, c_int),
    "xkb_keymap_get_as_string": (c_void_p, c_void_p, c_int),
    "xkb_keymap_unref": (None, c_void_p),
    "xkb_keymap_num_layouts": (c_uint32, c_void_p),
    "xkb_keymap_num_levels_for_key": (c_uint32, c_void_p, c_uint32, c_uint32),
    "xkb_keymap_key_by_name": (c_uint32, c_void_p, c_char_p),
    "xkb_keymap_key_get_syms_by_level": (c_int, c_void_p, *[c_uint32] * 3, POINTER(_Keysyms)),
    "xkb_state_new": (c_void_p, c_void_p),
    "xkb_state_unref": (None, c_void_p),
    "xkb_state_update_mask": (c_int, c_void_p, *[c_uint32] * 6),
    "xkb_state_update_key": (c_int, c_void_p, c_uint32, c_int),
    "xkb_state_serialize_mods": (c_uint32, c_void_p, c_int),
    "xkb_state_key_get_one_sym": (c_uint32, c_void_p, c_uint32),
    "xkb_keysym_to_utf32": (c_uint32, c_uint32),
    "xkb_keysym_get_name": (c_int, c_uint32, c_char_p, c_size_t),
    # The C library's, which are found through libxkbcommon.
    "vsnprintf": (c_int, c_char_p, c_size_t, c_void_p, c_void_p),
    "free": (None, c_void_p),
}


@cache
def _load(soname: str) -> ctypes.CDLL:
    try:
        # Handing the GIL over costs more than these calls do; only compiling is worth it.
        library = ctypes.PyDLL(soname)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
        compile_names = ctypes.CDLL(soname).xkb_keymap_new_from_names
    except (OSError, AttributeError):
        raise NotSupported(
            f"XKB layouts need {soname}, from the package libxkbcommon0 (or libxkbcommon)"
        ) from None
    compile_names.restype, compile_names.argtypes = c_void_p, [c_void_p, _RuleNames, c_int]
    vars(library)["xkb_keymap_new_from_names"] = compile_names
    return library


def default_roots() -> list[Path]:
    """The folders that the library would search by itself, in its order."""
    library = _load(SONAME)
    context = _allocated(library.xkb_context_new(_NO_DEFAULT_INCLUDES | _NO_ENVIRONMENT_NAMES))
    try:
        library.xkb_context_set_log_level(context, _LOG_CRITICAL)
        library.xkb_context_include_path_append_default(context)
        return [
            Path(os.fsdecode(library.xkb_context_include_path_get(context, place)))
            for place in range(library.xkb_context_num_include_paths(context))
        ]
    finally:
        library.xkb_context_unref(context)


def _format(library: ctypes.CDLL) -> int:
    """The second holds all of the first. It came with this call, and is what names compile as."""
    return _SECOND_FORMAT if hasattr(library, "xkb_keymap_new_from_names2") else _CLASSIC_FORMAT


class XkbKeymap:
    """A compiled XKB keymap. Keycodes are the kernel's, and groups count from 0."""

    def __init__(self, library: ctypes.CDLL, keymap: int, state: int) -> None:
        self._library, self._keymap, self._state = library, keymap, state
        self.group_count: int = library.xkb_keymap_num_layouts(keymap)

    def keycode(self, name: str) -> int:
        """The key with an XKB name. The code is out of range if there is none."""
        code: int = self._library.xkb_keymap_key_by_name(self._keymap, name.encode())
        return code - _EVDEV_OFFSET

    def levels(self, key: int, group: int) -> list[list[int]]:
        """The keysyms on each level of a key."""
        place = self._keymap, key + _EVDEV_OFFSET, group
        found = _Keysyms()
        levels = []
        for level in range(self._library.xkb_keymap_num_levels_for_key(*place)):
            count = self._library.xkb_keymap_key_get_syms_by_level(*place, level, byref(found))
            levels.append(found[:count] if count else [])
        return levels

    def keysyms(self, keys: Iterable[int], group: int, modifiers: int) -> dict[int, int]:
        """What each key gives while `modifiers` are in effect."""
        state, look_up = self._state, self._library.xkb_state_key_get_one_sym
        self._library.xkb_state_update_mask(state, modifiers, 0, 0, 0, 0, group)
        return {key: look_up(state, key + _EVDEV_OFFSET) for key in keys}

    def modifiers_held_by(self, key: int, group: int) -> int:
        """The modifiers that are in effect only for as long as a key is down."""
        library = self._library
        state = _allocated(library.xkb_state_new(self._keymap))
        try:
            library.xkb_state_update_mask(state, 0, 0, 0, 0, 0, group)
            library.xkb_state_update_key(state, key + _EVDEV_OFFSET, _KEY_DOWN)
            down: int = library.xkb_state_serialize_mods(state, _MODS_DEPRESSED)
            locked: int = library.xkb_state_serialize_mods(state, _MODS_LOCKED)
        finally:
            library.xkb_state_unref(state)
        return down & ~locked & _REAL_MODIFIERS

    def character(self, keysym: int) -> str:
        """The character that a keysym stands for, or nothing."""
        code = self._library.xkb_keysym_to_utf32(keysym)
        return chr(code) if 0 < code < 0xD800 or 0xDFFF < code < 0x110000 else ""

    def name(self, keysym: int) -> str:
        """A keysym's name, such as `dead_acute`."""
        buffer = ctypes.create_string_buffer(64)
        self._library.xkb_keysym_get_name(keysym, buffer, len(buffer))
        return buffer.value.decode()

    def text(self) -> bytes:
        """All of the keymap, in XKB's language."""
        library = self._library
        text = _allocated(library.xkb_keymap_get_as_string(self._keymap, _format(library)))
        try:
            return ctypes.string_at(text)
        finally:
            library.free(text)


@contextmanager
def open_keymap(
    roots: Sequence[Path],
    source: Layout | str,
    complain: Callable[[bool, str], None] = lambda is_error, message: None,
) -> Iterator[XkbKeymap | None]:
    """Compile harmless names or a keymap's text, from the files under `roots` and no others.

    Gives None if that fails.
    """
    library = _load(SONAME)

    @_LogFunction  # type: ignore[untyped-decorator]
    def log(_: int, level: int, template: int, arguments: int) -> None:
        message = ctypes.create_string_buffer(512)
        library.vsnprintf(message, len(message), template, arguments)
        complain(level <= _LOG_ERROR, message.value.decode(errors="replace"))

    with ExitStack() as allocations:
        context = _allocated(library.xkb_context_new(_NO_DEFAULT_INCLUDES | _NO_ENVIRONMENT_NAMES))
        allocations.callback(library.xkb_context_unref, context)
        library.xkb_context_set_log_fn(context, log)
        library.xkb_context_set_log_level(context, _LOG_WARNING)
        library.xkb_context_set_log_verbosity(context, _TELL_UNKNOWN_KEYS)
        for root in roots:
            library.xkb_context_include_path_append(context, bytes(root))

        if isinstance(source, str):
            text = source.encode(errors="replace")
            keymap = library.xkb_keymap_new_from_string(context, text, _format(library), 0)
        else:
            names = map(str.encode, (RULES, source.model, *source[:2], source.options))
            keymap = library.xkb_keymap_new_from_names(context, _RuleNames(*names), 0)
        if not keymap:
            yield None
            return
        allocations.callback(library.xkb_keymap_unref, keymap)
        state = _allocated(library.xkb_state_new(keymap))
        allocations.callback(library.xkb_state_unref, state)
        yield XkbKeymap(library, keymap, state)


def _allocated(pointer: int | None) -> int:
    if not pointer:
        raise MemoryError
    return pointer
