"""Copies a user's algorithm, and gives it a hashable form that is equal for algorithms in the same state."""

import copy
from collections import deque
from collections.abc import Hashable
from enum import Enum
from numbers import Number
from random import Random
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

from oag.games.chance import NotEnumerableError
from oag.model.game import Game
from oag.util.errors import InputError

SCALARS = frozenset({int, float, str, bool, bytes, type(None)})
# Objects that are taken to hold none of an algorithm's state.
CONSTANTS = (Number, Enum, range, type, FunctionType, BuiltinFunctionType, ModuleType, Game)


def copy_of(algorithm: Any, random: Random) -> Any:
    """Return a deep copy of an algorithm that shares its game, and draws from `random`."""
    twin = copy.copy(algorithm)
    attributes = vars(twin)
    copies: dict[int, Any] = {id(attributes.get("random")): random, id(algorithm): twin}
    for name, value in attributes.items():
        attributes[name] = _copied(value, copies)
    attributes["random"] = random
    return twin


def _copied(value: Any, copies: dict[int, Any]) -> Any:
    """Copy a value as `copy.deepcopy` does with the memo `copies`, but much sooner for flat lists, sets and dicts."""
    kind = type(value)
    if kind in SCALARS or kind is frozenset or isinstance(value, CONSTANTS):
        return value
    if id(value) not in copies and kind in (list, set, dict, tuple):
        items = value.values() if kind is dict else value
        if SCALARS.issuperset(map(type, items)):
            copies[id(value)] = kind(value)
    return copy.deepcopy(value, copies)


def form_of(algorithm: Any) -> tuple[tuple[str, Hashable], ...]:
    """Return a hashable form of all of an algorithm's attributes but `random`.

    Raise `InputError` if it has state that cannot be read, or a random generator of its own.
    """
    if not hasattr(algorithm, "__dict__") or (hasattr(algorithm, "__slots__") and algorithm.__slots__):
        raise InputError("its state cannot be read, since it is not all in plain attributes")
    attributes = vars(algorithm)
    own = attributes.get("random")
    try:
        return tuple((name, _form(attributes[name], own)) for name in sorted(attributes) if name != "random")
    except RecursionError:
        raise InputError("its state cannot be compared, since it refers to itself") from None


def _form(value: Any, own_random: object) -> Hashable:
    """Return a hashable form of one value. The order of a dict counts, since an algorithm may go by it."""
    kind = type(value)
    if kind in SCALARS:
        return value  # type: ignore[no-any-return]
    if isinstance(value, set | frozenset):
        return frozenset(value)
    if isinstance(value, list | tuple | deque):
        is_flat = SCALARS.issuperset(map(type, value))
        return tuple(value) if is_flat else tuple(_form(item, own_random) for item in value)
    if isinstance(value, dict):
        return tuple((key, _form(item, own_random)) for key, item in value.items())
    if value is own_random:
        return None
    if isinstance(value, CONSTANTS):
        return value if isinstance(value, Number | Enum | range) else id(value)
    if isinstance(value, Random) or kind.__module__.startswith("numpy.random"):
        raise NotEnumerableError("it has a random generator of its own")
    if hasattr(value, "tolist"):
        return _form(value.tolist(), own_random)
    if hasattr(value, "__dict__") and not getattr(value, "__slots__", ()) and not kind.__module__.startswith("oag."):
        return id(kind), _form(vars(value), own_random)
    if isinstance(value, Hashable) and kind.__hash__ is not object.__hash__:  # type: ignore[comparison-overlap, unused-ignore]
        # Hashing a random real number raises the error that says so.
        hash(value)
        return value
    raise InputError(f"its state cannot be read, since it holds a {kind.__name__}")
