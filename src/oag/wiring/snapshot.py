"""An exact picture of an embedded object's parts, the same compiled and uncompiled.

It follows the classes as they are today, so only the version of oag that took it reads it. A pickle
also lists the object's settings and state in a form that every later version reads.
"""

import io
import pickle
from array import array
from collections.abc import Mapping
from types import GetSetDescriptorType, MethodType
from typing import Any

from oag.util.version import VERSION

LAYOUT = f"{VERSION} 1"


def _fields(cls: type) -> set[str]:
    """The attributes that a compiled class, or its compiled bases, hold in C."""
    members = (member for base in cls.__mro__ for member in vars(base).items())
    return {name for name, member in members if isinstance(member, GetSetDescriptorType) and name[:2] != "__"}


def _stored(value: object) -> object:
    """A compiled class gives views of its arrays; the arrays themselves are what is shared and stored."""
    if not hasattr(value, "strides"):
        return value
    value = getattr(value, "base", value)
    return array(value.format, value.tobytes()) if isinstance(value, memoryview) else value


def _blank(cls: type) -> object:
    return cls.__new__(cls)  # type: ignore[call-overload]


def _fill(part: object, state: dict[str, object]) -> None:
    if not _fields(type(part)) <= state.keys():
        raise pickle.UnpicklingError(f"{type(part).__name__} has changed")
    for name, value in state.items():
        setattr(part, name, value)


def _is_same(thing: object, other: object) -> bool:
    # A bound method is made anew each time that it is asked for.
    return thing is other or (type(thing) is type(other) is MethodType and thing == other)


class _Pickler(pickle.Pickler):
    outside: Mapping[str, object]

    def persistent_id(self, obj: object) -> str | None:
        return next((name for name, thing in self.outside.items() if _is_same(thing, obj)), None)

    def reducer_override(self, obj: object) -> Any:
        cls = type(obj)
        if not cls.__module__.startswith(
            ("oag.kernel.", "oag.wiring.", "oag.caching.", "oag.matching.", "oag.mts.")
        ) or isinstance(obj, tuple):
            return NotImplemented
        state = {name: getattr(obj, name) for name in sorted(_fields(cls))} | getattr(obj, "__dict__", {})
        return _blank, (cls,), {name: _stored(value) for name, value in state.items()}, None, None, _fill


class _Unpickler(pickle.Unpickler):
    outside: Mapping[str, object]

    def persistent_load(self, pid: str) -> object:
        return self.outside[pid]


def take(parts: object, outside: Mapping[str, object]) -> bytes:
    """`outside` names the objects that the parts refer to but do not own."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, protocol=5)
    pickler.outside = outside
    pickler.dump(parts)
    return buffer.getvalue()


def restore(picture: bytes, outside: Mapping[str, object]) -> Any:
    unpickler = _Unpickler(io.BytesIO(picture))
    unpickler.outside = outside
    return unpickler.load()
