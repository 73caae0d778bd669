"""Saves and restores the exact state of an embedded object's parts, in the same form with and without Cython.

A snapshot depends on the classes' current attributes, so only the version of oag that took it can read it. A pickle
also lists the object's settings and state in a form that every later version reads.
"""

import io
import pickle
from array import array
from collections.abc import Mapping
from types import GetSetDescriptorType, MethodType
from typing import Any

from oag.util.version import VERSION

LAYOUT = f"{VERSION} 3"


def _fields(cls: type) -> set[str]:
    """Return the names of the attributes that a Cython class, or its Cython bases, hold in C."""
    members = (member for base in cls.__mro__ for member in vars(base).items())
    return {name for name, member in members if isinstance(member, GetSetDescriptorType) and name[:2] != "__"}


def _picklable(value: object) -> object:
    """Return an attribute's value in a form that can be pickled: the array behind a view, or else the value itself.

    A Cython class gives out views of its arrays, but the arrays themselves are what objects share.
    """
    if not hasattr(value, "strides"):
        return value
    value = getattr(value, "base", value)
    return array(value.format, value.tobytes()) if isinstance(value, memoryview) else value


def _blank(cls: type) -> object:
    """Create an instance of `cls` without calling its `__init__`, for `_fill` to complete when unpickling."""
    return cls.__new__(cls)  # type: ignore[call-overload]


def _fill(part: object, state: dict[str, object]) -> None:
    """Set an unpickled object's attributes from `state`. Raise UnpicklingError if `state` lacks one of its C fields."""
    if not _fields(type(part)) <= state.keys():
        raise pickle.UnpicklingError(f"{type(part).__name__} has changed")
    for name, value in state.items():
        setattr(part, name, value)


def _is_same(thing: object, other: object) -> bool:
    """Return whether the two are the same object, or the same method bound to the same object."""
    # A bound method is made anew each time that it is asked for.
    return thing is other or (type(thing) is type(other) is MethodType and thing == other)


class _Pickler(pickle.Pickler):
    """A pickler that stores oag's objects attribute by attribute, and the `outside` objects only by name."""

    outside: Mapping[str, object]

    def persistent_id(self, obj: object) -> str | None:
        """Return the name of `obj` if it is one of the `outside` objects, or None to have it pickled."""
        return next((name for name, thing in self.outside.items() if _is_same(thing, obj)), None)

    def reducer_override(self, obj: object) -> Any:
        """Tell pickle to store one of oag's objects as its class and its attributes, including those held in C.

        Return NotImplemented for tuples and all other objects, which are then pickled in the usual way.
        """
        cls = type(obj)
        if not cls.__module__.startswith(
            (
                "oag.kernel.",
                "oag.wiring.",
                "oag.learning.",
                "oag.caching.",
                "oag.prefixes.",
                "oag.matching.",
                "oag.mts.",
                "oag.games.",
            )
        ) or isinstance(obj, tuple):
            return NotImplemented
        state = {name: getattr(obj, name) for name in sorted(_fields(cls))} | getattr(obj, "__dict__", {})
        return _blank, (cls,), {name: _picklable(value) for name, value in state.items()}, None, None, _fill


class _Unpickler(pickle.Unpickler):
    """An unpickler that replaces each name stored by `_Pickler` with the `outside` object of that name."""

    outside: Mapping[str, object]

    def persistent_load(self, pid: str) -> object:
        """Return the `outside` object with the name `pid`."""
        return self.outside[pid]


def take(parts: object, outside: Mapping[str, object]) -> bytes:
    """Return a snapshot of `parts`. The `outside` objects, which they refer to but do not own, are stored by name."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer, protocol=5)
    pickler.outside = outside
    pickler.dump(parts)
    return buffer.getvalue()


def restore(data: bytes, outside: Mapping[str, object]) -> Any:
    """Rebuild and return the parts in a snapshot from `take`, linking them to the given `outside` objects."""
    unpickler = _Unpickler(io.BytesIO(data))
    unpickler.outside = outside
    return unpickler.load()
