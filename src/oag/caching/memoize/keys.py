# cython: binding=True
"""The key of a call. It is the tuple of the arguments, unless keywords or types have to be told apart."""

from collections.abc import Callable
from typing import Any


class Keywords:
    """A marker that begins the key of a call with keywords or types: (Keywords, arguments, keywords, types)."""


class LoneArgument(tuple[object]):
    """The key of a call whose one argument equals an int or a str, without being one: True, 2.0 or an enum.

    As in `functools.lru_cache`, f(True) does not share the entry of f(1). In every other way it is the plain tuple.
    """

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        """Compare as a tuple, but never equal a plain tuple of one exact int or str."""
        if type(other) is tuple and len(other) == 1 and type(other[0]) in (int, str):
            return False
        return tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def key_of(args: tuple[object, ...], kwargs: dict[str, object], typed: bool) -> object:
    """Return the key of a call. If it is `typed`, equal arguments of different types have different keys."""
    if typed:
        return Keywords, args, pairs_of(kwargs), tuple([type(each) for each in args + tuple(kwargs.values())])
    return (Keywords, args, pairs_of(kwargs), ()) if kwargs else positional_key(args)


def pairs_of(kwargs: dict[str, object]) -> tuple[tuple[str, object], ...]:
    """Return `tuple(kwargs.items())`. Compiled, these loops need no view and no iterator, and are twice as quick."""
    if len(kwargs) == 1:
        for name, value in kwargs.items():
            return ((name, value),)
    return tuple([(name, value) for name, value in kwargs.items()])  # noqa: C416


def positional_key(args: tuple[object, ...]) -> object:
    """Return the key of an untyped call with no keywords: `args` itself, or a `LoneArgument` where one is needed."""
    if len(args) != 1 or type(args[0]) is int or type(args[0]) is str or not may_equal_int_or_str(args[0]):
        return args
    return LoneArgument(args)


def may_equal_int_or_str(lone: object) -> bool:
    """Return whether an argument, which is not exactly an int or a str, might compare equal to one."""
    if type(lone) is float:
        return lone.is_integer()
    if isinstance(lone, str) or isinstance(lone, int):  # noqa: SIM101
        return True
    return (isinstance(lone, complex) or hasattr(type(lone), "__float__")) and may_be_whole(lone)


def may_be_whole(number: Any) -> bool:
    """Return whether a number might equal an int: it converts to a whole or infinite real, or not at all."""
    try:
        number = complex(number)
    except Exception:
        return True
    return bool(number.imag == 0 and (number.real.is_integer() or abs(number.real) == float("inf")))


def with_arguments(predictor: Callable[..., float], key: tuple[Any, ...]) -> float:
    """Call a predictor with the arguments that a key stands for, and return its prediction."""
    return predictor(*key[1], **dict(key[2])) if key and key[0] is Keywords else predictor(*key)
